//! The report of an analysis, arranged by subscriber: a card for each, then its flows with the lamp beside the ladder.

use std::collections::HashMap;

use askama::Template;

use super::chart::{Chart, event_anchor};
use crate::record::{FlowLamp, Lamp, LampChange, Milestone, Pair, Problem, Run, Subscriber};

pub const STYLE: &str = include_str!("subscribers.css");
/// Beyond this many, a subscriber gets a card only if the report has one of its flows.
const MAX_CARDS: usize = 500;

#[derive(Template)]
#[template(path = "subscriber.html", whitespace = "minimize")]
pub struct Card<'a> {
    subscriber: &'a Subscriber,
    problems: Vec<ProblemView<'a>>,
}

struct ProblemView<'a> {
    problem: &'a Problem,
    /// The anchor of the message that shows the problem.
    anchor: Option<String>,
}

#[derive(Template)]
#[template(path = "pairs.html", whitespace = "minimize")]
pub struct Pairs<'a>(&'a [Pair]);

/// A result of the run that is a flow of some subscriber.
pub struct SubscriberFlow<'a> {
    /// The flow's place on the page.
    pub rank: usize,
    /// The cards that stand before the flow. The last is that of its subscriber.
    pub cards: Vec<Card<'a>>,
    /// The events that show a problem.
    problem_events: Vec<usize>,
    lamp: &'a FlowLamp,
}

/// A stretch of the ladder in which the lamp stays the same, in pixels.
pub struct LampSpan {
    pub lamp: Lamp,
    pub top: usize,
    pub bottom: usize,
}

/// The room for the lamp, to the left of a ladder.
pub fn margin(lamp: &[LampSpan]) -> usize {
    if lamp.is_empty() { 0 } else { 48 }
}

#[derive(Default)]
pub struct SubscriberLayout<'a> {
    /// By the index of the result. The other results belong to no subscriber.
    pub flows: HashMap<usize, SubscriberFlow<'a>>,
    /// The subscribers after the last one with a flow.
    pub last_cards: Vec<Card<'a>>,
    pub pairs: Option<Pairs<'a>>,
    pub unlisted: usize,
    pub total: usize,
    pub with_problems: usize,
}

impl<'a> SubscriberLayout<'a> {
    /// `anchor` names a result by its index.
    pub fn of(run: &'a Run, anchor: fn(usize) -> String) -> Self {
        let mut layout = Self::default();
        let Some(diagnosis) = &run.diagnosis else { return layout };
        let index_of: HashMap<&str, usize> = run.results.iter().zip(0..).map(|(case, at)| (&*case.id, at)).collect();
        for (number, subscriber) in diagnosis.subscribers.iter().enumerate() {
            layout.total += 1;
            if !subscriber.problems.is_empty() {
                layout.with_problems += 1;
            }
            if number >= MAX_CARDS && subscriber.flows.is_empty() {
                layout.unlisted += 1;
                continue;
            }
            let mut problems = Vec::new();
            for problem in &subscriber.problems {
                let evidence = problem.evidence.as_ref();
                let anchor = evidence.and_then(|at| Some(event_anchor(&anchor(*index_of.get(&*at.flow)?), at.event)));
                problems.push(ProblemView { problem, anchor });
            }
            layout.last_cards.push(Card { subscriber, problems });
            for lamp in &subscriber.flows {
                let Some(&index) = index_of.get(&*lamp.id) else { continue };
                let evidence = subscriber.problems.iter().filter_map(|problem| problem.evidence.as_ref());
                let problem_events = evidence.filter(|at| at.flow == lamp.id).map(|at| at.event).collect();
                let cards = std::mem::take(&mut layout.last_cards);
                layout.flows.insert(index, SubscriberFlow { rank: layout.flows.len(), cards, problem_events, lamp });
            }
        }
        if !diagnosis.pairs.is_empty() {
            layout.pairs = Some(Pairs(&diagnosis.pairs[..diagnosis.pairs.len().min(MAX_CARDS)]));
        }
        layout
    }
}

impl SubscriberFlow<'_> {
    pub fn has_problems(&self) -> bool {
        !self.problem_events.is_empty()
    }

    /// Marks the messages that show a problem, unless a finding has marked them already.
    pub fn mark_problems(&self, chart: &mut Chart) {
        for event in &self.problem_events {
            if let Some(row) = chart.rows.get_mut(*event)
                && row.flag.is_empty()
            {
                row.classes += " failing";
                row.flag = "✖";
            }
        }
    }

    /// The lamp that stands beside the flow's ladder.
    pub fn lamp_spans(&self, chart: &Chart) -> Vec<LampSpan> {
        let mut spans: Vec<LampSpan> = Vec::new();
        for LampChange { event, lamp } in &self.lamp.lamp {
            let top = chart.rows.get(*event).map_or(chart.height, |row| row.top + 20);
            if let Some(previous) = spans.last_mut() {
                previous.bottom = top;
            }
            spans.push(LampSpan { lamp: *lamp, top, bottom: chart.height });
        }
        spans
    }
}
