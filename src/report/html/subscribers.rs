//! The report of an analysis, arranged by subscriber: a card for each, then its flows with the lamp beside the ladder.

use std::collections::HashMap;

use askama::Template;

use super::chart::{Chart, event_anchor};
use crate::record::{FlowLamp, Lamp, Milestone, Pair, Problem, Run, Subscriber};

pub const STYLE: &str = include_str!("subscribers.css");
/// Beyond it, a subscriber gets a card only if the report has one of its flows.
const MAX_CARDS: usize = 500;

#[derive(Template)]
#[template(path = "subscriber.html", whitespace = "minimize")]
pub struct Card<'a> {
    subscriber: &'a Subscriber,
    /// With the anchor of the message that shows it.
    problems: Vec<(&'a Problem, Option<String>)>,
}

#[derive(Template)]
#[template(path = "pairs.html", whitespace = "minimize")]
pub struct Pairs<'a>(&'a [Pair]);

/// How one of the run's results is shown.
pub struct Placed<'a> {
    /// Its place on the page.
    pub rank: usize,
    /// The cards that stand before it. The last is that of its subscriber.
    pub cards: Vec<Card<'a>>,
    /// The events that show a problem.
    pub problems: Vec<usize>,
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
pub struct Arrangement<'a> {
    /// By the index of the result. The others belong to no subscriber.
    pub placed: HashMap<usize, Placed<'a>>,
    /// The subscribers after the last one with a flow.
    pub last_cards: Vec<Card<'a>>,
    pub pairs: Option<Pairs<'a>>,
    pub unlisted: usize,
    pub total: usize,
    pub troubled: usize,
}

impl<'a> Arrangement<'a> {
    /// `anchor` names a result by its index.
    pub fn of(run: &'a Run, anchor: fn(usize) -> String) -> Self {
        let mut arrangement = Self::default();
        let Some(diagnosis) = &run.diagnosis else { return arrangement };
        let index: HashMap<&str, usize> = run.results.iter().zip(0..).map(|(case, at)| (&*case.id, at)).collect();
        for (number, subscriber) in diagnosis.subscribers.iter().enumerate() {
            arrangement.total += 1;
            arrangement.troubled += usize::from(!subscriber.problems.is_empty());
            if number >= MAX_CARDS && subscriber.flows.is_empty() {
                arrangement.unlisted += 1;
                continue;
            }
            let evidence = || subscriber.problems.iter().map(|problem| problem.evidence.as_ref());
            let links = evidence()
                .map(|shown| shown.and_then(|(id, event)| Some(event_anchor(&anchor(*index.get(&**id)?), *event))));
            arrangement.last_cards.push(Card { subscriber, problems: subscriber.problems.iter().zip(links).collect() });
            for (lamp, at) in subscriber.flows.iter().filter_map(|flow| Some((flow, *index.get(&*flow.id)?))) {
                let problems = evidence().flatten().filter(|(id, _)| *id == lamp.id).map(|(_, event)| *event).collect();
                let (rank, cards) = (arrangement.placed.len(), std::mem::take(&mut arrangement.last_cards));
                arrangement.placed.insert(at, Placed { rank, cards, problems, lamp });
            }
        }
        arrangement.pairs =
            (!diagnosis.pairs.is_empty()).then(|| Pairs(&diagnosis.pairs[..diagnosis.pairs.len().min(MAX_CARDS)]));
        arrangement
    }
}

impl Placed<'_> {
    /// Marks the problems in the flow's ladder, and gives the lamp that stands beside it.
    pub fn draw(&self, chart: &mut Chart) -> Vec<LampSpan> {
        for (_, row) in
            chart.rows.iter_mut().enumerate().filter(|(at, row)| self.problems.contains(at) && row.flag.is_empty())
        {
            row.classes += " failing";
            row.flag = "✖";
        }
        let top = |event: usize| chart.rows.get(event).map_or(chart.height, |row| row.top + 20);
        let changes = &self.lamp.lamp;
        let bottoms = changes.iter().skip(1).map(|(event, _)| top(*event)).chain([chart.height]);
        changes
            .iter()
            .zip(bottoms)
            .map(|((event, lamp), bottom)| LampSpan { lamp: *lamp, top: top(*event), bottom })
            .collect()
    }
}
