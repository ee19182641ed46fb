//! What `analyze` prints. A capture may hold thousands of findings, so each takes four lines.

use mwi_sip::Message;
use mwi_trace::{Sighting, host_name};

use crate::capture::outcome::Outcome;
use crate::check::rules::Breach;
use crate::record::{Lamp, Level, Milestone, Pair, Problem, Subscriber};
use crate::report::{BOLD, DIM, GREEN, Palette, RED, YELLOW, clipped, counted, excerpt, level_word, one_line};

const MAX_NAME_CHARS: usize = 100;
const MAX_SUBSCRIBERS_WITH_PROBLEMS: usize = 200;
const MAX_SUBSCRIBERS_WITHOUT_PROBLEMS: usize = 20;
const MAX_PAIRS: usize = 200;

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
    let place = if seen.has_addresses() {
        format!("{}: {label}, {} to {}, {belongs_to}", seen.place, host_name(seen.source), host_name(seen.destination))
    } else {
        format!("{}: {label}, {belongs_to}", seen.place)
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

pub fn lamp(lamp: Lamp, palette: Palette) -> String {
    palette.paint(if lamp == Lamp::On { GREEN } else { BOLD }, format!("lamp {lamp}"))
}

pub fn problem(problem: &Problem, palette: Palette) -> String {
    format!(
        "  {}: {}\n    {} {}\n    try: {}\n",
        palette.paint(if problem.recovered { YELLOW } else { RED }, format!("problem[{}]", problem.kind)),
        palette.paint(BOLD, one_line(&problem.text)),
        palette.paint(DIM, "-->"),
        problem.circumstances(),
        problem.advice,
    )
}

fn labelled_line(label: &str, value: &str, palette: Palette) -> String {
    format!("  {} {}\n", palette.paint(DIM, format!("{label:9}")), one_line(value))
}

fn subscriber(subscriber: &Subscriber, palette: Palette) -> String {
    let mut text = format!("{}: {}\n", palette.paint(BOLD, one_line(&subscriber.user)), lamp(subscriber.lamp, palette));
    text.extend(subscriber.problems.iter().map(|found| problem(found, palette)));
    for device in &subscriber.devices {
        let own_lamp = if subscriber.devices.len() > 1 { format!(": lamp {}", device.lamp) } else { String::new() };
        text += &labelled_line("device", &format!("{}{own_lamp}", device.name), palette);
        for (label, value) in device.facts() {
            text += &labelled_line(label, &value, palette);
        }
    }
    text + "\n"
}

fn subscribers(all: &[Subscriber], palette: Palette) -> String {
    let (troubled, sound) = all.split_at(all.partition_point(|subscriber| !subscriber.problems.is_empty()));
    let mut text = String::new();
    for (group, most, kind) in
        [(troubled, MAX_SUBSCRIBERS_WITH_PROBLEMS, "with"), (sound, MAX_SUBSCRIBERS_WITHOUT_PROBLEMS, "without")]
    {
        text.extend(group.iter().take(most).map(|shown| subscriber(shown, palette)));
        if group.len() > most {
            let more = counted(group.len() - most, "more subscriber");
            text += &format!("{more} {kind} problems: name one with --user, or see results.json after --out.\n\n");
        }
    }
    text
}

/// A line with the two names, and a line with a tick for each milestone.
pub fn pair_lines(pair: &Pair) -> [String; 2] {
    let tick = |milestone: Milestone| {
        format!("{} {}", if pair.seen.contains(&milestone) { '✓' } else { '·' }, milestone.words())
    };
    [one_line(&format!("{} with {}", pair.phone, pair.server)), format!("  {}", Milestone::ALL.map(tick).join(" "))]
}

/// What has been seen to work between each phone and each server.
pub fn pairs(outcome: &Outcome) -> String {
    let Some(diagnosis) = &outcome.run.diagnosis else { return String::new() };
    diagnosis.pairs.iter().take(MAX_PAIRS).map(|pair| pair_lines(pair).join("\n") + "\n\n").collect()
}

/// What follows the findings: the subscribers, the count for each rule, the notes and the totals.
pub fn summary(outcome: &Outcome) -> String {
    let palette = Palette::of_stdout();
    let all = outcome.run.diagnosis.as_ref().map_or(&[][..], |diagnosis| &diagnosis.subscribers);
    let troubled = all.iter().filter(|subscriber| !subscriber.problems.is_empty()).count();
    let mut text = subscribers(all, palette);
    for ((rule, level), count) in &outcome.broken {
        let level = paint_level(*level, format!("{:<6}", level_word(*level)), palette);
        text += &format!("{count:>7}  {level} {}\n", rule.id());
    }
    if !outcome.broken.is_empty() {
        text.push('\n');
    }
    text.extend(outcome.run.notes.iter().map(|note| one_line(note) + "\n"));
    if troubled > 0 {
        let verb = if troubled == 1 { "has" } else { "have" };
        text += &palette.paint(RED, format!("{troubled} of {} {verb} a problem.", counted(all.len(), "subscriber")));
        text.push('\n');
    }
    let totals = match (outcome.count(Level::Must), outcome.count(Level::Should)) {
        (0, 0) if outcome.damaged => palette.paint(YELLOW, "What could be read breaks no rule, but it is not all."),
        (0, 0) if troubled > 0 || outcome.messages == 0 => return text,
        (0, 0) => palette.paint(GREEN, "No rule is broken."),
        (musts, shoulds) => paint_level(
            if musts > 0 { Level::Must } else { Level::Should },
            format!("{}: {musts} against a MUST, {shoulds} against a SHOULD.", counted(musts + shoulds, "finding")),
            palette,
        ),
    };
    text + &totals + "\n"
}
