//! The verdicts that changed between two runs, and the messages behind each change.

use std::collections::BTreeSet;

use similar::{ChangeTag, TextDiff};

use super::baseline::Change;
use super::masking::Mask;
use crate::record::{Case, Run};
use crate::report::text::{BOLD, DIM, GREEN, Palette, RED, counted, listed, one_line};
use crate::report::{flow, tally};

const CONTEXT_LINES: usize = 2;
/// The most changed lines shown for one case.
const MAX_LINES: usize = 60;

pub fn differences(old: &Run, new: &Run, palette: Palette) -> String {
    let counterpart =
        |run: &'_ Run, case: &Case| run.results.iter().position(|other| other.id.eq_ignore_ascii_case(&case.id));
    let pairs: Vec<(&Case, &Case)> =
        new.results.iter().filter_map(|case| Some((&old.results[counterpart(old, case)?], case))).collect();
    let mut changed: Vec<(Change, &Case, &Case)> = pairs
        .iter()
        .filter(|(before, now)| before.verdict != now.verdict)
        .map(|(before, now)| (Change::between(Some(before.verdict), now.verdict), *before, *now))
        .collect();
    changed.sort_by_key(|(change, ..)| *change);

    let mut text: String = changed.iter().map(|(change, before, now)| case(*change, before, now, palette)).collect();
    for (run, other, name) in [(old, new, "old"), (new, old, "new")] {
        for verdict in tally::WORST_FIRST {
            let alone = run.results.iter().filter(|case| case.verdict == verdict && counterpart(other, case).is_none());
            let ids: Vec<&str> = alone.map(|case| case.id.as_str()).collect();
            text.extend((!ids.is_empty()).then(|| format!("only in the {name} run, {verdict}: {}\n", listed(&ids, 8))));
        }
    }
    for (run, other, name) in [(old, new, "old"), (new, old, "new")] {
        let rules = rules_broken(run, &pairs);
        let only_here: Vec<&str> = rules.difference(&rules_broken(other, &pairs)).copied().collect();
        text.extend(
            (!only_here.is_empty())
                .then(|| format!("Rules that only the {name} run broke: {}\n", listed(&only_here, 50))),
        );
    }
    let count = |wanted: Change| changed.iter().filter(|(change, ..)| *change == wanted).count();
    let compared = counted(pairs.len(), "test purpose");
    text + &match changed.len() {
        0 if pairs.is_empty() => "The two runs have no test purpose in common.\n".to_owned(),
        0 => format!("No verdict changed among the {compared} in both runs.\n"),
        all => format!(
            "{} changed among the {compared} in both runs: {} worse, {} fixed.\n",
            counted(all, "verdict"),
            count(Change::Worse),
            count(Change::Fixed),
        ),
    }
}

/// Among the cases that both runs have.
fn rules_broken<'a>(run: &'a Run, pairs: &[(&Case, &Case)]) -> BTreeSet<&'a str> {
    let shared = run.results.iter().filter(|case| pairs.iter().any(|(_, now)| now.id.eq_ignore_ascii_case(&case.id)));
    shared.flat_map(|case| &case.warnings).filter_map(|finding| finding.rule.as_deref()).collect()
}

fn case(change: Change, before: &Case, now: &Case, palette: Palette) -> String {
    let heading = format!(
        "{} {}  {} -> {}  {}",
        palette.paint(change.style(), format!("{:<7}", change.word())),
        palette.paint(BOLD, one_line(&now.id)),
        before.verdict,
        now.verdict,
        one_line(&now.about.title),
    );
    let mut lines = vec![heading.trim_end().to_owned()];
    for (name, case) in [("was", before), ("now", now)] {
        lines.extend((!case.reason.is_empty()).then(|| format!("  {name}: {}", one_line(&case.reason))));
    }
    if !before.timeline.is_empty() && !now.timeline.is_empty() {
        let found = messages(before, now, palette);
        let left_out = found.len().saturating_sub(MAX_LINES);
        lines.extend(
            found.is_empty().then(|| "  the messages are the same, apart from tags, branches and times".to_owned()),
        );
        lines.extend(found.into_iter().take(MAX_LINES));
        lines.extend((left_out > 0).then(|| format!("  and {}", counted(left_out, "more line"))));
    }
    lines.join("\n") + "\n\n"
}

/// A message, without what differs from one run to the next anyway.
struct Step {
    /// Who sent what kind of message, which is what pairs the steps of two runs.
    kind: String,
    label: String,
    text: String,
}

fn steps(case: &Case) -> Vec<Step> {
    let hops = || case.timeline.iter().filter_map(flow::hop);
    let mask = Mask::learned_from(hops());
    let step = |hop: &crate::record::Hop| {
        let message = &hop.message;
        let kind =
            (&hop.from, &hop.to, message.method_name(), message.is_final(), message.cseq().map(|(_, method)| method));
        let label = one_line(&format!("{}, {} to {}", message.label(), hop.from, hop.to));
        Step { kind: format!("{kind:?}"), label, text: mask.apply(message) }
    };
    hops().filter(|hop| !hop.postamble && !hop.retransmission).map(step).collect()
}

/// Pairs the nth message of a kind with the nth of that kind, so that a race between a 2xx and its NOTIFY is no difference.
fn messages(before: &Case, now: &Case, palette: Palette) -> Vec<String> {
    let mut unpaired = steps(before);
    let mut lines = Vec::new();
    for step in steps(now) {
        let Some(at) = unpaired.iter().position(|old| old.kind == step.kind) else {
            lines.push(palette.paint(GREEN, format!("  + only in the new run: {}", step.label)));
            continue;
        };
        let old = unpaired.remove(at);
        let diff = TextDiff::from_lines(&old.text, &step.text);
        let hunks = diff.grouped_ops(CONTEXT_LINES);
        lines.extend((!hunks.is_empty()).then(|| format!("  {}", palette.paint(BOLD, &step.label))));
        for (at, hunk) in hunks.iter().enumerate() {
            lines.extend((at > 0).then(|| palette.paint(DIM, "      ...")));
            lines.extend(hunk.iter().flat_map(|operation| diff.iter_changes(operation)).map(|change| {
                let (style, sign) = match change.tag() {
                    ChangeTag::Delete => (RED, '-'),
                    ChangeTag::Insert => (GREEN, '+'),
                    ChangeTag::Equal => (DIM, ' '),
                };
                palette.paint(style, format!("    {sign} {}", change.value()).trim_end())
            }));
        }
    }
    lines.extend(unpaired.iter().map(|step| palette.paint(RED, format!("  - only in the old run: {}", step.label))));
    lines
}
