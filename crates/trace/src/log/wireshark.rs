//! Turns the packet details that Wireshark exports as text back into the lines of a message.

use std::borrow::Cow;

use memchr::memmem;

use super::line_kind;
use super::lines::Line;

const START_LABELS: [&str; 2] = ["Request-Line: ", "Status-Line: "];
/// What Wireshark lists below a header in one word. These count where a paste has lost the indentation.
const DETAILS: [&str; 14] = [
    "Transport",
    "Branch",
    "RPort",
    "Received",
    "Maddr",
    "Method",
    "Username",
    "Realm",
    "Algorithm",
    "QOP",
    "Host",
    "User",
    "Opaque",
    "Stale",
];
/// How far above a start line the details of its frame may begin.
const MAX_FRAME_LINES: usize = 150;

/// The same lines, with each exported message in its own form and below a line with its time and its addresses.
pub(super) fn undo_export<'a>(lines: Vec<Line<'a>>, text: &[u8]) -> Vec<Line<'a>> {
    if !START_LABELS.iter().any(|label| memmem::find(text, label.as_bytes()).is_some()) {
        return lines;
    }
    let mut plain = Vec::new();
    let mut at = 0;
    let mut after_message = 0;
    while let Some(line) = lines.get(at) {
        match message_at(&lines[at..]) {
            Some(Exported { lines: message, used }) => {
                let above = &lines[after_message.max(at.saturating_sub(MAX_FRAME_LINES))..at];
                plain.push(Line::new(line.number, preamble(above).into_bytes()));
                plain.extend(message);
                at += used;
                after_message = at;
            }
            None => {
                plain.push(line.clone());
                at += 1;
            }
        }
    }
    plain
}

struct Exported<'a> {
    lines: Vec<Line<'a>>,
    used: usize,
}

/// A line without the indentation and a mail's quotation marks before it.
struct Node<'a> {
    depth: usize,
    text: &'a [u8],
}

impl<'a> Node<'a> {
    fn of(line: &'a Line) -> Self {
        let depth = line.text.iter().take_while(|byte| b" \t>|".contains(byte)).count();
        Self { depth, text: &line.text[depth..] }
    }

    fn is(&self, name: &str) -> bool {
        self.text.eq_ignore_ascii_case(name.as_bytes())
    }

    fn start_line(&self) -> Option<&'a [u8]> {
        START_LABELS.iter().find_map(|label| self.text.strip_prefix(label.as_bytes()))
    }
}

#[derive(PartialEq)]
enum Part {
    StartLine,
    Headers,
    Body,
}

/// `None` unless the lines begin with a start line that a node `Message Header` follows.
fn message_at<'a>(lines: &[Line]) -> Option<Exported<'a>> {
    let first = Node::of(&lines[0]);
    let mut message = vec![Line::new(lines[0].number, first.start_line()?.to_vec())];
    let mut part = Part::StartLine;
    let mut item_depth = None;
    let mut used = 1;
    // Whether the line before was taken, so that a mail program may have wrapped it into this one.
    let mut follows_item = true;
    for (at, line) in lines.iter().enumerate().skip(1) {
        let node = Node::of(line);
        let is_flat = item_depth.is_none_or(|depth| depth == first.depth);
        if node.start_line().is_some() || is_next_frame(node.text) || (part == Part::StartLine && at > MAX_FRAME_LINES)
        {
            break;
        }
        let was_item = std::mem::take(&mut follows_item);
        if node.text.is_empty() {
            continue;
        } else if node.is("Message Header") {
            part = Part::Headers;
        } else if node.is("Message Body") {
            part = Part::Body;
            message.push(Line::new(line.number, Vec::new()));
        } else if node.depth < first.depth {
            if at > used {
                break;
            }
            if was_item && let Some(last) = message.last_mut() {
                join_wrapped(last, node.text);
                follows_item = true;
            }
        } else if part != Part::StartLine {
            let is_detail = node.depth > *item_depth.get_or_insert(node.depth) || (is_flat && is_detail(node.text));
            let is_item =
                if part == Part::Body { line_kind::header_name(node.text).is_some() } else { is_header(node.text) };
            if is_item && !is_detail {
                if part == Part::Body && at > used {
                    message.push(Line::new(line.number, Vec::new()));
                }
                message.push(Line::new(line.number, node.text.to_vec()));
                follows_item = true;
            } else if node.text.starts_with(b"[")
                && line_kind::find_known_header(node.text).is_some_and(|at| is_cut_mark(&node.text[..at]))
            {
                // A header that Wireshark cut off leaves a line that makes the message unreadable.
                message.insert(1, Line::new(line.number, b"Content-Length: cut off".to_vec()));
                message[1].is_end_guessed = true;
            }
        }
        used = at + 1;
    }
    if part == Part::StartLine {
        return None;
    }
    message.push(Line::new(lines[used - 1].number, Vec::new()));
    Some(Exported { lines: message, used })
}

fn is_cut_mark(mark: &[u8]) -> bool {
    mark.starts_with(b"[truncated]") || mark.starts_with("[…]".as_bytes())
}

/// The details that hold a space in their name are no header by their form.
fn is_header(text: &[u8]) -> bool {
    line_kind::header_name(text).is_some()
}

fn is_detail(text: &[u8]) -> bool {
    line_kind::header_name(text).is_some_and(|name| DETAILS.contains(&name))
}

fn is_next_frame(text: &[u8]) -> bool {
    ["Frame ", "No. ", "Internet Protocol", "Session Initiation Protocol", "0000  "]
        .iter()
        .any(|start| text.starts_with(start.as_bytes()))
}

/// A mail program wraps at a space.
fn join_wrapped(line: &mut Line, rest: &[u8]) {
    line.text = Cow::Owned([&line.text[..], b" ", rest].concat());
    line.is_end_guessed = true;
}

/// What the details of the frame say, in the words of a log.
fn preamble(above: &[Line]) -> String {
    let texts: Vec<Cow<str>> = above.iter().rev().map(|line| String::from_utf8_lossy(Node::of(line).text)).collect();
    let line = |start: &str| texts.iter().find(|text| text.starts_with(start)).map(|text| &**text);
    let seconds = line("Epoch Time: ").or(line("Epoch Arrival Time: ")).and_then(|text| value(text, "Time: "));
    let time = seconds.and_then(|seconds| {
        let since_1970 = jiff::SignedDuration::try_from_secs_f64(seconds.parse().ok()?).ok()?;
        Some(jiff::Timestamp::from_duration(since_1970).ok()?.strftime("%Y-%m-%d %H:%M:%S%.6f").to_string())
    });
    let route = || {
        let hosts = line("Internet Protocol")?;
        let (transport, ports) = match line("User Datagram Protocol") {
            Some(ports) => ("UDP", ports),
            None => ("TCP", line("Transmission Control Protocol")?),
        };
        let end = |host, port| Some(format!("[{}]:{}", value(hosts, host)?, value(ports, port)?));
        Some(format!("{transport} {} -> {}", end("Src: ", "Src Port: ")?, end("Dst: ", "Dst Port: ")?))
    };
    format!("# {} {}", time.unwrap_or_default(), route().unwrap_or_default())
}

/// The word after a label. Of `sip (5060)`, as older versions write it, that is the one in brackets.
fn value<'a>(text: &'a str, label: &str) -> Option<&'a str> {
    let field = text.split_once(label)?.1.split(',').next()?;
    match field.split_once('(') {
        Some((_, bracketed)) => bracketed.split(')').next(),
        None => field.split_whitespace().next(),
    }
}
