//! The verdicts that changed between two runs, and the messages behind each change.

use std::collections::BTreeSet;

use similar::{ChangeTag, TextDiff};

use super::baseline::Change;
use super::masking::Mask;
use crate::record::{Case, Hop, Run};
use crate::report::text::{BOLD, DIM, GREEN, Palette, RED, counted, listed, one_line};
use crate::report::{flow, tally};

const CONTEXT_LINES: usize = 2;
/// The most changed lines shown for one case.
const MAX_LINES: usize = 60;

/// One test purpose in both runs.
struct CasePair<'a> {
    before: &'a Case,
    now: &'a Case,
}

impl CasePair<'_> {
    fn change(&self) -> Change {
        Change::between(Some(self.before.verdict), self.now.verdict)
    }
}

/// The text that `diff` prints.
pub fn differences(old: &Run, new: &Run, palette: Palette) -> String {
    let pairs: Vec<CasePair> =
        new.results.iter().filter_map(|now| Some(CasePair { before: counterpart(old, now)?, now })).collect();
    let mut changed: Vec<&CasePair> = pairs.iter().filter(|pair| pair.before.verdict != pair.now.verdict).collect();
    changed.sort_by_key(|pair| pair.change());

    let mut text: String = changed.iter().map(|pair| changed_case(pair, palette)).collect();
    text += &cases_only_in(old, "old", new);
    text += &cases_only_in(new, "new", old);
    text += &rules_broken_only_in(old, "old", new);
    text += &rules_broken_only_in(new, "new", old);
    text + &totals(pairs.len(), &changed)
}

fn counterpart<'a>(run: &'a Run, case: &Case) -> Option<&'a Case> {
    run.results.iter().find(|other| other.id.eq_ignore_ascii_case(&case.id))
}

fn cases_only_in(run: &Run, name: &str, other: &Run) -> String {
    let mut text = String::new();
    for verdict in tally::WORST_FIRST {
        let alone = run.results.iter().filter(|case| case.verdict == verdict && counterpart(other, case).is_none());
        let ids: Vec<&str> = alone.map(|case| case.id.as_str()).collect();
        if !ids.is_empty() {
            text += &format!("only in the {name} run, {verdict}: {}\n", listed(&ids, 8));
        }
    }
    text
}

fn rules_broken_only_in(run: &Run, name: &str, other: &Run) -> String {
    let rules: Vec<&str> = rules_broken(run, other).difference(&rules_broken(other, run)).copied().collect();
    if rules.is_empty() {
        return String::new();
    }
    format!("Rules that only the {name} run broke: {}\n", listed(&rules, 50))
}

/// The rules that `run` broke, in the cases that `other` has too.
fn rules_broken<'a>(run: &'a Run, other: &Run) -> BTreeSet<&'a str> {
    let shared = run.results.iter().filter(|case| counterpart(other, case).is_some());
    shared.flat_map(|case| &case.warnings).filter_map(|finding| finding.rule.as_deref()).collect()
}

fn totals(in_both: usize, changed: &[&CasePair]) -> String {
    if in_both == 0 {
        return "The two runs have no test purpose in common.\n".to_owned();
    }
    let compared = counted(in_both, "test purpose");
    if changed.is_empty() {
        return format!("No verdict changed among the {compared} in both runs.\n");
    }
    let count = |change: Change| changed.iter().filter(|pair| pair.change() == change).count();
    format!(
        "{} changed among the {compared} in both runs: {} worse, {} fixed.\n",
        counted(changed.len(), "verdict"),
        count(Change::Worse),
        count(Change::Fixed),
    )
}

fn changed_case(pair: &CasePair, palette: Palette) -> String {
    let CasePair { before, now } = *pair;
    let heading = format!(
        "{} {}  {} -> {}  {}",
        palette.paint(pair.change().style(), format!("{:<7}", pair.change().word())),
        palette.paint(BOLD, one_line(&now.id)),
        before.verdict,
        now.verdict,
        one_line(&now.about.title),
    );
    let mut lines = vec![heading.trim_end().to_owned()];
    for (name, case) in [("was", before), ("now", now)] {
        if !case.reason.is_empty() {
            lines.push(format!("  {name}: {}", one_line(&case.reason)));
        }
    }
    if !before.timeline.is_empty() && !now.timeline.is_empty() {
        let differences = message_differences(before, now, palette);
        if differences.is_empty() {
            lines.push("  the messages are the same, apart from tags, branches and times".to_owned());
        }
        let left_out = differences.len().saturating_sub(MAX_LINES);
        lines.extend(differences.into_iter().take(MAX_LINES));
        if left_out > 0 {
            lines.push(format!("  and {}", counted(left_out, "more line")));
        }
    }
    lines.join("\n") + "\n\n"
}

/// A message, without what differs from one run to the next anyway.
struct MaskedMessage {
    /// Who sent what kind of message, which is what pairs the messages of two runs.
    kind: String,
    label: String,
    text: String,
}

fn masked_messages(case: &Case) -> Vec<MaskedMessage> {
    let hops = || case.timeline.iter().filter_map(flow::hop);
    let mask = Mask::learned_from(hops());
    let masked = |hop: &Hop| {
        let message = &hop.message;
        let kind =
            (&hop.from, &hop.to, message.method_name(), message.is_final(), message.cseq().map(|(_, method)| method));
        let label = one_line(&format!("{}, {} to {}", message.label(), hop.from, hop.to));
        MaskedMessage { kind: format!("{kind:?}"), label, text: mask.apply(message) }
    };
    hops().filter(|hop| !hop.postamble && !hop.retransmission).map(masked).collect()
}

/// Pairs the nth message of a kind with the nth of that kind, so that a race between a 2xx and its NOTIFY is no difference.
fn message_differences(before: &Case, now: &Case, palette: Palette) -> Vec<String> {
    let mut unpaired = masked_messages(before);
    let mut lines = Vec::new();
    for new in masked_messages(now) {
        let Some(at) = unpaired.iter().position(|old| old.kind == new.kind) else {
            lines.push(palette.paint(GREEN, format!("  + only in the new run: {}", new.label)));
            continue;
        };
        let old = unpaired.remove(at);
        let diff = TextDiff::from_lines(&old.text, &new.text);
        let hunks = diff.grouped_ops(CONTEXT_LINES);
        for (at, hunk) in hunks.iter().enumerate() {
            if at == 0 {
                lines.push(format!("  {}", palette.paint(BOLD, &new.label)));
            } else {
                lines.push(palette.paint(DIM, "      ..."));
            }
            for change in hunk.iter().flat_map(|operation| diff.iter_changes(operation)) {
                let (style, sign) = match change.tag() {
                    ChangeTag::Delete => (RED, '-'),
                    ChangeTag::Insert => (GREEN, '+'),
                    ChangeTag::Equal => (DIM, ' '),
                };
                lines.push(palette.paint(style, format!("    {sign} {}", change.value()).trim_end()));
            }
        }
    }
    lines.extend(unpaired.iter().map(|old| palette.paint(RED, format!("  - only in the old run: {}", old.label))));
    lines
}
