//! What `analyze` prints. A capture may hold thousands of findings, so each takes four lines.

use super::outcome::Outcome;
use super::sighting::{Sighting, host_name};
use crate::check::rules::Breach;
use crate::record::Level;
use crate::report::{BOLD, DIM, GREEN, Palette, RED, YELLOW, clipped, counted, excerpt, level_word, one_line};
use crate::sip::Message;

const MAX_NAME_CHARS: usize = 100;

/// Names a flow after its test purpose or its first message.
pub fn title(message: &Message, test: Option<&str>) -> String {
    match test {
        Some(test) => format!("The packets of {}", clipped(test, MAX_NAME_CHARS)),
        None => format!("{}, {}", message.label(), call_id(message)),
    }
}

fn call_id(message: &Message) -> String {
    match message.call_id() {
        "" => "no Call-ID".to_owned(),
        id => format!("Call-ID {}", clipped(id, MAX_NAME_CHARS)),
    }
}

fn paint_level(level: Level, text: impl std::fmt::Display, palette: Palette) -> String {
    palette.paint(if level == Level::Must { RED } else { YELLOW }, text)
}

pub fn finding(seen: &Sighting, message: &Message, test: Option<&str>, breach: &Breach, palette: Palette) -> String {
    let label = message.label();
    let belongs_to = test.map_or_else(|| call_id(message), |test| clipped(test, MAX_NAME_CHARS));
    let place = match seen.has_addresses() {
        true => format!(
            "{}: {label}, {} to {}, {belongs_to}",
            seen.place,
            host_name(seen.source),
            host_name(seen.destination)
        ),
        false => format!("{}: {label}, {belongs_to}", seen.place),
    };
    let (line, mark) = excerpt(message.raw(), &breach.span);
    let bar = palette.paint(DIM, "|");
    format!(
        "{}: {} ({})\n  {} {}\n   {bar} {line}\n   {bar} {}{}\n\n",
        paint_level(breach.level, format!("{}[{}]", level_word(breach.level), breach.rule.id()), palette),
        palette.paint(BOLD, clipped(&one_line(&breach.text), 300)),
        breach.clause,
        palette.paint(DIM, "-->"),
        one_line(&place),
        " ".repeat(mark.start),
        paint_level(breach.level, "^".repeat(mark.len().max(1)), palette),
    )
}

pub fn summary(outcome: &Outcome) -> String {
    let palette = Palette::of_stdout();
    let mut text = String::new();
    for ((rule, level), count) in &outcome.broken {
        text += &format!(
            "{count:>7}  {} {}\n",
            paint_level(*level, format!("{:<6}", level_word(*level)), palette),
            rule.id()
        );
    }
    if !text.is_empty() {
        text.push('\n');
    }
    text.extend(outcome.run.notes.iter().map(|note| one_line(note) + "\n"));
    let totals = match (outcome.count(Level::Must), outcome.count(Level::Should)) {
        (0, 0) if outcome.damaged => palette.paint(YELLOW, "What could be read breaks no rule, but it is not all."),
        (0, 0) => palette.paint(GREEN, "No rule is broken."),
        (musts, shoulds) => paint_level(
            if musts > 0 { Level::Must } else { Level::Should },
            format!("{}: {musts} against a MUST, {shoulds} against a SHOULD.", counted(musts + shoulds, "finding")),
            palette,
        ),
    };
    text + &totals + "\n"
}
