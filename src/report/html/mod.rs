//! report.html: one file that needs no network, and shows everything but the filters without scripts.

mod chart;
pub mod comparison;
mod course;
mod defects;
mod formal;
mod marks;
mod subscribers;

use std::collections::BTreeMap;

use askama::Template;
use base64::Engine;
use chart::{Chart, event_anchor};
use course::CourseCharts;
use defects::{DefectView, RequirementView};
use formal::Formal;
use marks::Piece;
use sha2::{Digest, Sha256};
use subscribers::{LampSpan, SubscriberFlow, SubscriberLayout};

use super::console::explain;
use super::defects::{KeptRun, overview, title};
use super::text::{counted, how_often, printable};
use super::warnings::{self, MAX_CAUSES};
use super::{Baseline, campaign, flow, requirements, tally, vendor, waivers};
use crate::record::{Case, Finding, Hop, Run, Verdict};

const STYLE: &str = include_str!("report.css");
const SCRIPT: &str = include_str!("report.js");
/// The most cases listed under one rule.
const MAX_LINKS: usize = 60;

pub fn render(run: &Run, baseline: Option<&Baseline>) -> askama::Result<String> {
    let mut subscribers = SubscriberLayout::of(run, anchor);
    let view = |(at, case)| CaseView::new(run, case, anchor(at), baseline, subscribers.flows.remove(&at));
    let mut cases: Vec<CaseView> = run.results.iter().enumerate().map(view).collect();
    cases.sort_by_key(|view| tally::WORST_FIRST.iter().position(|verdict| *verdict == view.case.verdict));
    cases.sort_by_key(|view| view.of_subscriber.as_ref().map_or(usize::MAX, |flow| flow.rank));
    let found = super::defects::of(run);
    // Of cases that are alike, only the first one is open. In a run, a failure is open if it is a defect's evidence.
    for group in tally::by_cause(run) {
        for view in &mut cases {
            if group[1..].iter().any(|case| std::ptr::eq(*case, view.case)) {
                view.open = view.case.verdict == Verdict::Fail;
            }
        }
    }
    for view in cases.iter_mut().filter(|view| view.case.verdict == Verdict::Fail && run.analyzed.is_none()) {
        view.open = found.iter().any(|defect| defect.fails() && std::ptr::eq(defect.evidence().result, view.case));
    }
    let rows = requirements::rows(run, &found);
    let page = Page {
        overview: overview(&found),
        defects: defects::defect_views(run, &found),
        requirement_totals: requirements::totals(&rows),
        requirements: rows.into_iter().map(|row| RequirementView::new(run, &found, row)).collect(),
        run,
        title: if run.analyzed.is_some() { "Capture analysis" } else { "Conformance test report" },
        noun: tally::noun(run),
        totals: tally::totals(run),
        baseline: baseline.map(|baseline| baseline.outcome(run)),
        rules: warnings::by_rule(run).into_iter().map(|group| RuleView::new(run, group)).collect(),
        not_observable: tally::not_observable(run),
        notes: campaign::notes(run),
        formal: if run.analyzed.is_none() { Some(Formal::of(run)) } else { None },
        cases,
        subscribers,
        script_hash: base64::engine::general_purpose::STANDARD.encode(Sha256::digest(printable(SCRIPT).as_bytes())),
    };
    Ok(printable(&page.render()?).into_owned())
}

/// Ids come from files and from the network, so the page names a case by its place in the run.
fn anchor(case: usize) -> String {
    format!("c{case}")
}

fn kept_anchor(case_anchor: &str, kept: KeptRun) -> String {
    match kept {
        KeptRun::Attempt(index) => format!("{case_anchor}-a{index}"),
        KeptRun::Repeat(number) => format!("{case_anchor}-r{number}"),
    }
}

#[derive(Template)]
#[template(path = "report.html", whitespace = "minimize")]
struct Page<'a> {
    run: &'a Run,
    title: &'static str,
    noun: &'static str,
    totals: Vec<(Verdict, usize)>,
    baseline: Option<String>,
    overview: String,
    defects: Vec<DefectView<'a>>,
    requirement_totals: String,
    requirements: Vec<RequirementView<'a>>,
    rules: Vec<RuleView<'a>>,
    not_observable: BTreeMap<&'a str, Vec<&'a str>>,
    notes: Vec<String>,
    formal: Option<Formal<'a>>,
    cases: Vec<CaseView<'a>>,
    subscribers: SubscriberLayout<'a>,
    script_hash: String,
}

impl Page<'_> {
    fn word(&self, verdict: &Verdict) -> String {
        tally::verdict_word(self.run, *verdict)
    }

    fn cases_with_warnings(&self) -> usize {
        self.run.results.iter().filter(|case| !case.warnings.is_empty()).count()
    }
}

/// The warnings of one rule.
struct RuleView<'a> {
    group: warnings::RuleWarnings<'a>,
    /// To the first such warning in each case, under the case's id.
    links: Vec<Link>,
    /// The number of cases without a link.
    unlisted: usize,
}

/// A link within the page.
#[derive(Clone)]
struct Link {
    anchor: String,
    text: String,
}

impl<'a> RuleView<'a> {
    fn new(run: &'a Run, group: warnings::RuleWarnings<'a>) -> Self {
        let firsts = group.first_in_each_case();
        let link = |first: &warnings::Occurrence| {
            let case = &run.results[first.case_index];
            let case_anchor = anchor(first.case_index);
            let anchor = message_anchor(&case_anchor, case, first.finding).unwrap_or(case_anchor);
            Link { anchor, text: case.id.clone() }
        };
        let links = firsts.iter().take(MAX_LINKS).map(link).collect();
        Self { group, links, unlisted: firsts.len().saturating_sub(MAX_LINKS) }
    }
}

fn message_anchor(case_anchor: &str, case: &Case, finding: &Finding) -> Option<String> {
    // Evidence may also point at an event that is no message.
    flow::evidence(case, finding)?;
    Some(event_anchor(case_anchor, finding.evidence.as_ref()?.event))
}

struct CaseView<'a> {
    case: &'a Case,
    anchor: String,
    word: String,
    open: bool,
    remarks: Vec<String>,
    /// In a merged report: the run that decided.
    origin: Option<String>,
    repeats: Vec<String>,
    course: Option<CourseCharts>,
    /// The run that the case shows, then the other attempts, and the other runs that `--repeat` kept.
    runs: Vec<RunView<'a>>,
    /// In an analysis: where the flow stands under its subscriber.
    of_subscriber: Option<SubscriberFlow<'a>>,
}

impl<'a> CaseView<'a> {
    fn new(
        run: &Run,
        case: &'a Case,
        anchor: String,
        baseline: Option<&Baseline>,
        of_subscriber: Option<SubscriberFlow<'a>>,
    ) -> Self {
        let mut shown = RunView::new(case, &anchor, None);
        if let (Some(flow), Some(chart)) = (&of_subscriber, &mut shown.chart) {
            flow.mark_problems(chart);
            shown.lamp = flow.lamp_spans(chart);
        }
        let mut runs = vec![shown];
        for (index, attempt) in case.attempts.iter().enumerate() {
            let label = origin(run, attempt).unwrap_or_else(|| "A first attempt, on a shared account".to_owned());
            runs.push(RunView::new(attempt, &kept_anchor(&anchor, KeptRun::Attempt(index)), Some(label)));
        }
        for (number, kept) in case.repeats.iter().flat_map(|repeats| &repeats.kept) {
            runs.push(RunView::new(
                kept,
                &kept_anchor(&anchor, KeptRun::Repeat(*number)),
                Some(format!("Run {number}")),
            ));
        }
        let remarks = [
            run.replaced.get(&case.id).map(|file| format!("from {file}")),
            baseline.and_then(|baseline| baseline.remark(case)),
            campaign::history(case),
            waivers::of_result(run, case).map(waivers::terms),
        ];
        Self {
            case,
            word: tally::verdict_word(run, case.verdict),
            open: tally::needs_explaining(case)
                || case.repeats.as_ref().is_some_and(|repeats| repeats.subscribed_at_once.is_some())
                || of_subscriber.as_ref().is_some_and(|flow| flow.rank == 0 || flow.has_problems()),
            remarks: remarks.into_iter().flatten().collect(),
            origin: origin(run, case),
            repeats: case.repeats.iter().flat_map(tally::repeat_lines).collect(),
            course: case.repeats.as_ref().and_then(CourseCharts::of),
            runs,
            anchor,
            of_subscriber,
        }
    }
}

/// In a merged report: the run that a case comes from.
fn origin(run: &Run, case: &Case) -> Option<String> {
    let number = case.run?;
    let part = run.merged.get(number.checked_sub(1)?)?;
    let capture = if part.capture.is_empty() { String::new() } else { format!(", {}", part.capture) };
    Some(format!("Run {number} of {}{capture}", part.started.strftime("%Y-%m-%d %H:%M UTC")))
}

/// The findings, the ladder and the messages of one run of a case.
struct RunView<'a> {
    case: &'a Case,
    /// The title of a run that is folded away.
    label: Option<String>,
    anchor: String,
    findings: Vec<FindingView<'a>>,
    chart: Option<Chart>,
    lamp: Vec<LampSpan>,
    messages: Vec<MessageView<'a>>,
}

impl<'a> RunView<'a> {
    fn new(case: &'a Case, anchor: &str, label: Option<String>) -> Self {
        let failures = case.failures.iter().map(|finding| (finding, case.verdict.to_string()));
        // An analysis lists a broken MUST on both sides; once is enough here.
        let is_new = |finding: &&Finding| {
            finding.rule.is_none() || !case.failures.iter().any(|known| is_same_finding(known, finding))
        };
        let failures: Vec<FindingView> =
            failures.map(|(finding, kind)| FindingView::new(case, finding, kind, anchor)).collect();
        let warning = |finding| FindingView::new(case, finding, "warning".to_owned(), anchor);
        // Each message shows its own warnings; the list above the ladder has one for each cause.
        let grouped = warnings::of_case(case).into_iter().filter(|group| is_new(&group.finding));
        let grouped = grouped.map(|group| FindingView { times: group.times, ..warning(group.finding) });
        let listed: Vec<FindingView> = failures.iter().cloned().chain(grouped).collect();
        let findings: Vec<FindingView> =
            failures.into_iter().chain(case.warnings.iter().filter(is_new).map(warning)).collect();

        let has_message = |view: &&FindingView| view.link.is_some();
        let first_marked = findings.iter().find(has_message).and_then(|view| view.finding.evidence.as_ref());
        let first_message = case.timeline.iter().position(|event| flow::hop(event).is_some());
        let selected = first_marked.map(|evidence| evidence.event).or(first_message);
        let message = |(at, event): (usize, &'a crate::record::Event)| {
            let hop = flow::hop(event)?;
            let findings: Vec<FindingView> =
                findings.iter().filter(|view| flow::points_at(view.finding, at)).cloned().collect();
            let spans = findings.iter().filter_map(|view| view.finding.evidence.as_ref()?.span.clone());
            Some(MessageView {
                hop,
                anchor: event_anchor(anchor, at),
                caption: flow::caption(&event.what),
                time: event.time.strftime("%Y-%m-%d %H:%M:%S%.6f UTC").to_string(),
                selected: selected == Some(at),
                text: marks::marked(hop.message.raw(), spans),
                findings,
            })
        };
        let messages = case.timeline.iter().enumerate().filter_map(message).collect();
        Self {
            case,
            label,
            anchor: anchor.to_owned(),
            chart: Chart::of(case, anchor, selected),
            lamp: Vec::new(),
            findings: listed,
            messages,
        }
    }
}

fn is_same_finding(left: &Finding, right: &Finding) -> bool {
    let event = |finding: &Finding| finding.evidence.as_ref().map(|evidence| evidence.event);
    (&left.rule, &left.text, event(left)) == (&right.rule, &right.text, event(right))
}

#[derive(Clone)]
struct FindingView<'a> {
    finding: &'a Finding,
    /// A verdict, or `warning`.
    kind: String,
    times: usize,
    source: Vec<Piece>,
    expected: Vec<Piece>,
    received: Vec<Piece>,
    /// To the message that shows the finding, under the place where that message was seen.
    link: Option<Link>,
}

impl<'a> FindingView<'a> {
    fn new(case: &Case, finding: &'a Finding, kind: String, anchor: &str) -> Self {
        let source = finding.source.as_ref().map(|source| {
            let text = source.text.trim_start();
            let indent = source.text.len() - text.len();
            let span = explain::marked_span(source);
            let span = span.start.saturating_sub(indent)..span.end.saturating_sub(indent);
            marks::marked(text.as_bytes(), [span])
        });
        let (expected, received) = marks::compared(finding.expected.as_deref(), finding.received.as_deref());
        let link = message_anchor(anchor, case, finding)
            .zip(flow::evidence(case, finding))
            .map(|(anchor, hop)| Link { anchor, text: flow::whereabouts(hop) });
        Self { finding, kind, times: 1, source: source.unwrap_or_default(), expected, received, link }
    }
}

struct MessageView<'a> {
    hop: &'a Hop,
    anchor: String,
    caption: String,
    time: String,
    selected: bool,
    text: Vec<Piece>,
    findings: Vec<FindingView<'a>>,
}
