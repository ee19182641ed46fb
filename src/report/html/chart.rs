//! The geometry of the SVG ladder, in pixels.

use crate::record::{Case, EventKind, Verdict};
use crate::report::flow::{self, Dialogs, Lanes};
use crate::report::text::clipped;

/// Room for the times on the left. With two lanes the ladder fits a phone.
const FIRST_LANE: usize = 76;
const RIGHT_MARGIN: usize = 36;
const LANE_GAP: usize = 270;
const TOP: usize = 40;
const ARROW_HEIGHT: usize = 42;
const LINE_HEIGHT: usize = 15;
/// A generous mean for the 12 px text.
const CHARACTER_WIDTH: usize = 7;
const SMALL_CHARACTER_WIDTH: usize = 6;

pub fn event_anchor(case_anchor: &str, event: usize) -> String {
    format!("{case_anchor}-m{event}")
}

pub struct Chart {
    pub width: usize,
    pub height: usize,
    pub lanes: Vec<Lane>,
    pub rows: Vec<Row>,
}

pub struct Lane {
    pub x: usize,
    pub name: String,
}

pub struct Row {
    pub top: usize,
    pub height: usize,
    pub time: String,
    pub caption: String,
    pub classes: String,
    /// A sign at the right edge, so that colour is not the only mark.
    pub flag: &'static str,
    pub shape: Shape,
}

pub enum Shape {
    Arrow(Arrow),
    /// An action, a wait or a note, across all lanes.
    Band {
        left: usize,
        width: usize,
        lines: Vec<String>,
    },
}

pub struct Arrow {
    pub from: usize,
    pub to: usize,
    /// Where the arrowhead's base stands.
    pub head_base: usize,
    pub gist: String,
    pub mailbox: Option<String>,
    pub whereabouts: String,
    pub anchor: String,
    pub selected: bool,
}

impl Chart {
    /// `None` when nothing happened.
    pub fn of(case: &Case, anchor: &str, selected: Option<usize>) -> Option<Self> {
        let (lanes, dialogs) = (Lanes::of(&case.timeline), Dialogs::of(case));
        let longest_name = lanes.0.iter().map(|lane| lane.chars().count()).max().unwrap_or(0);
        let gap = LANE_GAP.max(longest_name * CHARACTER_WIDTH + 24);
        let first = FIRST_LANE.max(longest_name * CHARACTER_WIDTH / 2 + 8);
        let x = |lane: &str| first + gap * lanes.index(lane);
        let span = gap * (lanes.0.len().max(2) - 1);

        let mut rows: Vec<Row> = Vec::new();
        for (at, event) in case.timeline.iter().enumerate() {
            let mut caption = flow::caption(&event.what);
            let (kind, shape) = match &event.what {
                EventKind::Message(hop) => {
                    let (from, to) = (x(&hop.from), x(&hop.to));
                    let length = from.abs_diff(to).max(gap);
                    caption = fitted(&caption, length / CHARACTER_WIDTH);
                    let arrow = Arrow {
                        from,
                        to,
                        head_base: if to > from { to - 9 } else { to + 9 },
                        gist: clipped(&dialogs.gist(hop).unwrap_or_default(), length / SMALL_CHARACTER_WIDTH),
                        mailbox: flow::mailbox(hop),
                        whereabouts: flow::whereabouts(hop),
                        anchor: event_anchor(anchor, at),
                        selected: selected == Some(at),
                    };
                    let kind = match (hop.postamble, hop.retransmission) {
                        (true, true) => "arrow clean-up again",
                        (true, false) => "arrow clean-up",
                        (false, true) => "arrow again",
                        (false, false) => "arrow",
                    };
                    (kind, Shape::Arrow(arrow))
                }
                EventKind::Action { .. } => ("action", band(first, span, &caption)),
                EventKind::Wait { .. } => ("wait", band(first, span, &caption)),
                EventKind::Note { .. } => ("note", band(first, span, &caption)),
            };
            let height = match &shape {
                Shape::Arrow(arrow) if arrow.mailbox.is_some() => ARROW_HEIGHT + LINE_HEIGHT,
                Shape::Arrow(_) => ARROW_HEIGHT,
                Shape::Band { lines, .. } => lines.len() * LINE_HEIGHT + 17,
            };
            let Mark { class, flag } = mark(case, at);
            let top = rows.last().map_or(TOP, |row| row.top + row.height);
            let time = flow::offset(case, event.time);
            let classes = format!("{kind} {class}");
            rows.push(Row { top, height, time, caption, classes, flag, shape });
        }
        Some(Self {
            width: first + span + RIGHT_MARGIN.max(longest_name * CHARACTER_WIDTH / 2 + 8),
            height: rows.last().map(|row| row.top + row.height + 8)?,
            lanes: lanes.0.iter().map(|lane| Lane { x: x(lane), name: (*lane).to_owned() }).collect(),
            rows,
        })
    }
}

/// How a row shows that a finding points at it. Both fields are empty if none does.
struct Mark {
    class: &'static str,
    flag: &'static str,
}

fn mark(case: &Case, event: usize) -> Mark {
    let decides = case.failures.iter().any(|finding| flow::points_at(finding, event));
    if decides && case.verdict == Verdict::Fail {
        Mark { class: "failing", flag: "✖" }
    } else if decides {
        Mark { class: "deciding", flag: "?" }
    } else if case.warnings.iter().any(|finding| flow::points_at(finding, event)) {
        Mark { class: "warned", flag: "!" }
    } else {
        Mark { class: "", flag: "" }
    }
}

/// Shortens the reason phrase of a response, so that its code and its method fit above the arrow.
fn fitted(caption: &str, room: usize) -> String {
    let (status, method) = caption.split_at(caption.rfind(" (").unwrap_or(caption.len()));
    clipped(&(clipped(status, room.saturating_sub(method.chars().count()).max(7)) + method), room)
}

fn band(first_lane: usize, span: usize, text: &str) -> Shape {
    let width = span + 32;
    let room = width / CHARACTER_WIDTH;
    let mut lines: Vec<String> = Vec::new();
    for word in clipped(text, 6 * room).split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < room => *line += &format!(" {word}"),
            _ => lines.push(clipped(word, room)),
        }
    }
    Shape::Band { left: first_lane - 16, width, lines }
}
