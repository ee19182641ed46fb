//! The counts and groupings that several views share.

use std::collections::BTreeMap;
use std::time::Duration;

use super::flow;
use super::text::{counted, one_line};
use crate::profile::{Role, Term};
use crate::record::{Bottleneck, Case, Iut, Latencies, Level, Percentiles, Repeats, Run, Verdict, spoken};

pub fn count(run: &Run, verdict: Verdict) -> usize {
    run.results.iter().filter(|case| case.verdict == verdict).count()
}

/// The order in which a reader wants the verdicts.
pub const WORST_FIRST: [Verdict; 5] =
    [Verdict::Fail, Verdict::Error, Verdict::Inconc, Verdict::Pass, Verdict::NotApplicable];

/// The verdicts that occur, worst first.
pub fn totals(run: &Run) -> Vec<(Verdict, usize)> {
    WORST_FIRST.into_iter().map(|verdict| (verdict, count(run, verdict))).filter(|(_, count)| *count > 0).collect()
}

/// A flow of an analysed capture has no verdict in the sense of ISO/IEC 9646, so it gets other words.
pub fn verdict_word(run: &Run, verdict: Verdict) -> String {
    match (&run.analyzed, verdict) {
        (Some(_), Verdict::Fail) => "with broken MUST".to_owned(),
        (Some(_), Verdict::Pass) => "without broken MUST".to_owned(),
        _ => verdict.to_string(),
    }
}

/// The word for one result of this run.
pub fn noun(run: &Run) -> &'static str {
    if run.analyzed.is_some() { "flow" } else { "test purpose" }
}

/// Whether any message came from the IUT.
pub fn has_answered(run: &Run) -> bool {
    run.results.iter().any(|case| {
        let lane = Role::from_word(&case.about.role).map(Role::lane);
        case.timeline.iter().filter_map(flow::hop).any(|hop| lane.as_ref().is_ok_and(|lane| hop.from == *lane))
    })
}

pub fn needs_explaining(case: &Case) -> bool {
    !matches!(case.verdict, Verdict::Pass | Verdict::NotApplicable)
}

/// The cases that need explaining, worst first, those with the same cause together.
pub fn by_cause(run: &Run) -> Vec<Vec<&Case>> {
    let same_cause = |left: &Case, right: &Case| {
        let sources = |case: &'_ Case| case.failures.iter().map(|failure| failure.source.clone()).collect::<Vec<_>>();
        (left.verdict, &left.reason) == (right.verdict, &right.reason)
            && (left.verdict != Verdict::Fail || sources(left) == sources(right))
    };
    let mut groups: Vec<Vec<&Case>> = Vec::new();
    for case in run.results.iter().filter(|case| needs_explaining(case)) {
        match groups.iter_mut().find(|group| same_cause(group[0], case)) {
            Some(group) => group.push(case),
            None => groups.push(vec![case]),
        }
    }
    groups.sort_by_key(|group| std::cmp::Reverse(group[0].verdict));
    groups
}

/// The name with the version, as in `Voicemail 4.2`.
pub fn iut_name(iut: &Iut) -> String {
    if iut.version.is_empty() { iut.name.clone() } else { format!("{} {}", iut.name, iut.version) }
}

/// What was tested or analysed.
pub fn subject(run: &Run) -> String {
    run.iuts.iter().map(iut_name).chain(run.analyzed.clone()).collect::<Vec<_>>().join(", ")
}

pub fn level_word(level: Level) -> &'static str {
    match level {
        Level::Must => "MUST",
        Level::Should => "SHOULD",
    }
}

/// Each check that could not be observed, with the cases that have it.
pub fn not_observable(run: &Run) -> BTreeMap<&str, Vec<&str>> {
    let mut ids_by_check: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for case in &run.results {
        for check in &case.not_observable {
            let ids = ids_by_check.entry(check).or_default();
            if ids.last() != Some(&case.id.as_str()) {
                ids.push(&case.id);
            }
        }
    }
    ids_by_check
}

pub fn took(duration_ms: u64) -> String {
    spoken(Duration::from_millis(duration_ms))
}

/// One kind of latency, and where a record has it.
pub struct LatencyOf {
    pub name: &'static str,
    pub of: fn(&Latencies) -> Option<Percentiles>,
}

pub const LATENCIES: [LatencyOf; 3] = [
    LatencyOf { name: "SUBSCRIBE to 2xx", of: |latencies| latencies.subscribe_to_2xx },
    LatencyOf { name: "SUBSCRIBE to NOTIFY", of: |latencies| latencies.subscribe_to_notify },
    LatencyOf { name: "Deposit to NOTIFY", of: |latencies| latencies.action_to_notify },
];

/// The verdict counts, then a line for each cause, each warning and each latency, and one on the tester's own load.
pub fn repeat_lines(repeats: &Repeats) -> Vec<String> {
    let counts: Vec<String> = repeats.verdicts.iter().map(|(verdict, count)| format!("{count} {verdict}")).collect();
    let together = repeats.subscribed_at_once.map(|count| format!(" together, {count} subscribed at once"));
    let Repeats { runs, shown, .. } = repeats;
    let mut lines =
        vec![format!("{runs} runs{}: {}; run {shown} is shown", together.unwrap_or_default(), counts.join(", "))];
    for cause in &repeats.causes {
        let text = one_line(&cause.text);
        lines.push(format!("{} {}, first in run {}: {text}", cause.runs, cause.verdict, cause.first));
    }
    for warning in &repeats.warnings {
        let text = one_line(&warning.text);
        lines.push(format!("{} pass with a warning, first in run {}: {text}", warning.runs, warning.first));
    }
    for LatencyOf { name, of } in LATENCIES {
        let Some(times) = of(&repeats.latencies) else { continue };
        let [p50, p90, p99, max] =
            [times.p50_us, times.p90_us, times.p99_us, times.max_us].map(|micros| micros as f64 / 1000.0);
        lines.push(format!("{name}: p50 {p50:.2} ms, p90 {p90:.2} ms, p99 {p99:.2} ms, max {max:.2} ms"));
    }
    lines.extend(repeats.tester_bottleneck.map(bottleneck_line));
    lines
}

fn bottleneck_line(bottleneck: Bottleneck) -> String {
    let mut signs = Vec::new();
    if let Some(rate) = bottleneck.reached_rate {
        signs.push(format!("reached only {rate:.0} runs a second"));
    }
    if bottleneck.longest_stall_ms > 0 {
        signs.push(format!("stalled for up to {}", took(bottleneck.longest_stall_ms)));
    }
    if bottleneck.dropped > 0 {
        signs.push(format!("dropped {}", counted(bottleneck.dropped, "datagram")));
    }
    format!("The tester was itself a bottleneck: it {}; lower --rate, or use a less busy machine", signs.join(", and "))
}
