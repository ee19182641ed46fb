//! What every ladder and message log says about a case's timeline.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use jiff::Timestamp;
use mwi_sip::Method;
use mwi_sip::body::summary::MEDIA_TYPE;

use super::console::ladder::{LadderRow, MarginRow, with_margins};
use super::text::{clipped, one_line, shown};
use crate::model::MailboxState;
use crate::record::{Case, Event, EventKind, Finding, Hop, spoken};

/// The most events in a text ladder; the HTML report has them all.
const MAX_ROWS: usize = 40;

pub fn hop(event: &Event) -> Option<&Hop> {
    match &event.what {
        EventKind::Message(hop) => Some(hop),
        _ => None,
    }
}

/// The message that shows a finding, if one does.
pub fn evidence<'a>(case: &'a Case, finding: &Finding) -> Option<&'a Hop> {
    hop(case.timeline.get(finding.evidence.as_ref()?.event)?)
}

pub fn points_at(finding: &Finding, event: usize) -> bool {
    finding.evidence.as_ref().is_some_and(|evidence| evidence.event == event)
}

/// In order of first appearance.
pub struct Lanes<'a>(pub Vec<&'a str>);

impl<'a> Lanes<'a> {
    pub fn of(timeline: &'a [Event]) -> Self {
        Self(distinct(timeline.iter().filter_map(hop).flat_map(|hop| [hop.from.as_ref(), hop.to.as_ref()])))
    }

    pub fn index(&self, lane: &str) -> usize {
        self.0.iter().position(|known| *known == lane).unwrap_or(0)
    }
}

/// The seconds since the case's first event.
pub fn offset(case: &Case, time: Timestamp) -> String {
    let start = case.timeline.first().map_or(time, |first| first.time);
    format!("{:.3} s", time.duration_since(start).as_secs_f64())
}

/// The words on an arrow, or in the place of one.
pub fn caption(what: &EventKind) -> String {
    one_line(&match what {
        EventKind::Message(hop) if hop.retransmission => format!("{}, again", hop.message.label()),
        EventKind::Message(hop) => hop.message.label(),
        EventKind::Action { text } | EventKind::Note { text } => text.clone(),
        EventKind::Wait { text, duration_ms } => format!("{text} ({})", spoken(Duration::from_millis(*duration_ms))),
    })
}

/// The Call-IDs of a case's subscriptions, in order of first appearance, and the names that some have.
pub struct Dialogs<'a>(Vec<&'a str>, &'a BTreeMap<String, String>);

impl<'a> Dialogs<'a> {
    pub fn of(case: &'a Case) -> Self {
        let messages = case.timeline.iter().filter_map(hop).map(|hop| &hop.message);
        let requests = messages.filter(|message| matches!(message.method(), Some(Method::Subscribe | Method::Notify)));
        Self(distinct(requests.map(|message| message.call_id())), &case.dialogs)
    }

    /// What stands beside an arrow: its dialog, if there are several, and its key value.
    pub fn gist(&self, hop: &Hop) -> Option<String> {
        let dialog = if self.0.len() > 1 { self.0.iter().position(|id| *id == hop.message.call_id()) } else { None };
        let parts = dialog
            .map(|at| format!("dialog {}", self.1.get(self.0[at]).cloned().unwrap_or_else(|| (at + 1).to_string())))
            .into_iter()
            .chain(key_value(hop));
        parts.reduce(|dialog, value| format!("{dialog}, {value}"))
    }
}

fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    names.filter(|name| seen.insert(*name)).collect()
}

/// The value that tells one SUBSCRIBE, grant or NOTIFY from the next.
fn key_value(hop: &Hop) -> Option<String> {
    let message = &hop.message;
    let gist = match message.method() {
        _ if hop.retransmission => return None,
        Some(Method::Notify) => message.header("Subscription-State")?.to_owned(),
        _ => ["Min-Expires", "Expires"].iter().find_map(|name| Some(format!("{name}: {}", message.header(name)?)))?,
    };
    Some(clipped(&one_line(&gist), 34))
}

/// What a message summary says: `waiting yes, voice 2/0, fax 1/0`.
pub fn mailbox(hop: &Hop) -> Option<String> {
    let media_type = hop.message.header("Content-Type")?.split(';').next()?.trim();
    if hop.retransmission || !media_type.eq_ignore_ascii_case(MEDIA_TYPE) {
        return None;
    }
    let state = MailboxState::read(hop.message.body())?;
    Some(clipped(&state.brief(), 48))
}

/// `frame 7, AS to Tester`.
pub fn whereabouts(hop: &Hop) -> String {
    let frame = hop.frame.map(|frame| format!("frame {frame}, ")).unwrap_or_default();
    one_line(&format!("{frame}{} to {}", hop.from, hop.to))
}

pub fn route(hop: &Hop) -> String {
    if hop.source == hop.destination {
        return "addresses unknown".to_owned();
    }
    format!("{} to {} over {}", hop.source, hop.destination, hop.transport.token())
}

/// The flow up to the clean-up, with the events that decided the verdict marked.
pub fn ladder(case: &Case) -> String {
    ladder_of_at_most(case, MAX_ROWS, 5)
}

/// The last few events up to the one that decided the verdict.
pub fn short_ladder(case: &Case) -> String {
    ladder_of_at_most(case, 8, 1)
}

/// Where the rows do not suffice, they end `reach` events from the last marked one.
fn ladder_of_at_most(case: &Case, most: usize, reach: usize) -> String {
    let (lanes, dialogs) = (Lanes::of(&case.timeline), Dialogs::of(case));
    if lanes.0.is_empty() {
        return String::new();
    }
    let is_marked = |at: usize| case.failures.iter().any(|finding| points_at(finding, at));
    let is_clean_up = |event: &Event| hop(event).is_some_and(|hop| hop.postamble);
    let last_marked = (0..case.timeline.len()).rfind(|at| is_marked(*at));
    let clean_up = case.timeline.iter().position(is_clean_up).unwrap_or(case.timeline.len());
    let end = clean_up.max(last_marked.map_or(0, |at| at + 1));
    let end = last_marked.map_or(end, |at| end.min(most.max(at + reach)));
    let start = end.saturating_sub(most);

    let remark = |text: String| MarginRow { left: String::new(), row: LadderRow::Note(text), right: String::new() };
    let mut rows = Vec::new();
    rows.extend((start > 0).then(|| remark(format!("{start} earlier events are in report.html"))));
    for (at, event) in case.timeline.iter().enumerate().take(end).skip(start) {
        let label = caption(&event.what);
        let (row, gist) = match hop(event) {
            Some(hop) => {
                let (from, to) = (lanes.index(&hop.from), lanes.index(&hop.to));
                let gist = dialogs
                    .gist(hop)
                    .into_iter()
                    .chain(mailbox(hop))
                    .reduce(|gist, counts| format!("{gist}, {counts}"));
                (LadderRow::Arrow { from, to, label, details: Vec::new() }, gist)
            }
            None => (LadderRow::Note(label), None),
        };
        let right: Vec<String> =
            gist.into_iter().chain(is_marked(at).then(|| format!("<== {}", case.verdict))).collect();
        rows.push(MarginRow { left: format!("  {}", offset(case, event.time)), row, right: right.join("  ") });
    }
    rows.extend((end < clean_up).then(|| remark(format!("{} later events are in report.html", clean_up - end))));
    with_margins(&lanes.0, &rows)
}

/// Every event, each message in full.
pub fn message_log(case: &Case) -> String {
    let entry = |event: &Event| match hop(event) {
        Some(hop) if !hop.retransmission => {
            let text = shown(hop.message.raw());
            format!("--- {} {} ({})\n{}\n\n", event.time, whereabouts(hop), route(hop), text.trim_end())
        }
        Some(hop) => format!("--- {} {}: {}\n\n", event.time, whereabouts(hop), caption(&event.what)),
        None => format!("--- {} {}\n\n", event.time, caption(&event.what)),
    };
    case.timeline.iter().map(entry).collect()
}
