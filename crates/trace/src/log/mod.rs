//! Finds SIP messages in a log or any other text, and says what was repaired and what could not be read.
//!
//! `scan` finds the messages in one piece of the `text` after another.
//! Those that were saved `verbatim` are taken as they are. Any other text is split into
//! `lines`, and each message in it is put together as a `draft`: its `decoration` is taken off, and then its `headers`
//! and its `body` are read. The `preamble` that the logger wrote gives the message its `times` and its `routes`.
//! `wireshark`, `rejoin` and `addresses` each undo one kind of damage.

mod addresses;
mod body;
mod clock;
mod decoration;
mod draft;
mod headers;
#[cfg(any(test, fuzzing))]
pub(crate) mod invariants;
mod line_kind;
mod lines;
mod preamble;
mod rejoin;
mod routes;
mod scan;
mod text;
mod times;
mod verbatim;
mod wireshark;

use std::collections::BTreeMap;

use jiff::Timestamp;
use mwi_sip::{Message, Transport};

use self::draft::{Repair, Unreadable};
pub use self::line_kind::has_placeholder;
use self::preamble::Preamble;
use self::routes::{Route, Routes};
use self::scan::{LoggedMessage, Scanner};
use self::text::Text;
use crate::window::Window;
use crate::{Place, ReadSummary, Sighting, Sink};

const MAX_NAMED_LINES: usize = 10;
const PIECE_BYTES: usize = 1 << 20;
/// A row that is longer than this is cut in two.
const MAX_PIECE_BYTES: usize = 16 << 20;

/// The messages that could not be read for one cause.
#[derive(Default)]
struct UnreadableLines {
    first_lines: Vec<u64>,
    count: usize,
}

/// What the pieces of a text have given so far.
#[derive(Default)]
struct Reader {
    latest_time: Option<Timestamp>,
    messages: usize,
    unreadable: BTreeMap<Unreadable, UnreadableLines>,
    is_after_gap: bool,
}

/// `None` if nothing in the file looks like SIP.
pub(crate) fn read(window: &mut Window, sink: &mut Sink) -> Option<ReadSummary> {
    let mut text = Text::new(window);
    let mut scanner = Scanner::default();
    let mut reader = Reader::default();
    let mut wanted = PIECE_BYTES;
    loop {
        let goes_on = text.fill(wanted);
        let scan = scanner.scan(text.bytes(), !goes_on || wanted >= MAX_PIECE_BYTES);
        reader.hand_on(&scan.messages, sink);
        text.consume(scan.used_bytes);
        if !goes_on {
            break;
        }
        // A piece grows until it holds more than its first rows.
        wanted = PIECE_BYTES.max(2 * text.bytes().len());
    }
    if reader.messages == 0 {
        return None;
    }

    let mut notes: Vec<String> = scanner.repairs().iter().map(|(repair, count)| repair_note(*repair, *count)).collect();
    notes.extend(reader.unreadable.iter().map(|(cause, lines)| unreadable_note(*cause, lines)));
    if let Some(error) = window.error() {
        notes.push(format!("the file cannot be read after line {} ({error})", scanner.rows_before()));
    }
    let lacks_times = reader.latest_time.is_none();
    if lacks_times && reader.messages > 1 {
        notes.push("the text gives no times, so no time-out can be seen".to_owned());
    }
    let damaged = !reader.unreadable.is_empty() || window.error().is_some();
    Some(ReadSummary { frames: 0, notes, damaged, lacks_times })
}

impl Reader {
    fn hand_on(&mut self, messages: &[LoggedMessage], sink: &mut Sink) {
        self.messages += messages.len();
        let routes = Routes::learned_from(messages);
        for (logged, time) in messages.iter().zip(times::of(messages, &mut self.latest_time)) {
            match &logged.bytes {
                Ok(bytes) => {
                    let message = Message::index(bytes.as_slice().into());
                    let route = Route::stated_in(&logged.preamble).or_else(|| routes.infer(&message));
                    let Route { source, destination } = route.unwrap_or(Route::UNKNOWN);
                    let transport = transport_of(&logged.preamble, &message);
                    if logged.has_stand_in {
                        self.note_gap(sink);
                    }
                    let seen = Sighting { place: Place::of_line(logged.line), time, source, destination, transport };
                    sink.message(seen, bytes, None);
                    self.is_after_gap = false;
                    if logged.has_stand_in {
                        self.note_gap(sink);
                    }
                }
                Err(cause) => {
                    let lines = self.unreadable.entry(*cause).or_default();
                    lines.count += 1;
                    if lines.first_lines.len() < MAX_NAMED_LINES {
                        lines.first_lines.push(logged.line);
                    }
                    self.note_gap(sink);
                }
            }
        }
    }

    fn note_gap(&mut self, sink: &mut Sink) {
        if !std::mem::replace(&mut self.is_after_gap, true) {
            sink.gap_anywhere();
        }
    }
}

/// The transport that the logger names. The top Via stands in only where the logger names an address.
fn transport_of(preamble: &Preamble, message: &Message) -> Transport {
    if let Some(transport) = preamble.transport {
        return transport;
    }
    if preamble.has_address()
        && let Some(via) = message.top_via()
    {
        for transport in [Transport::Tcp, Transport::Tls] {
            if via.transport.eq_ignore_ascii_case(transport.token()) {
                return transport;
            }
        }
    }
    Transport::default()
}

fn count_messages(count: usize) -> String {
    if count == 1 { "1 message".to_owned() } else { format!("{count} messages") }
}

fn repair_note(repair: Repair, count: usize) -> String {
    let what = match repair {
        Repair::BlankLines => "dropped the empty lines that were added to",
        Repair::LineEnds => "restored the line ends of",
        Repair::Brackets => "restored the angle brackets of",
        Repair::Uris => "put a placeholder for the URIs that a web page removed from",
        Repair::RequestLine => "completed the shortened request line of",
        Repair::Length => "took the body as it stands, whatever Content-Length says, in",
    };
    format!("{what} {}", count_messages(count))
}

fn unreadable_note(cause: Unreadable, UnreadableLines { first_lines, count }: &UnreadableLines) -> String {
    let why = match cause {
        Unreadable::NoStartLine => "headers without a start line",
        Unreadable::NoHeaders => "a start line without headers",
        Unreadable::HeadCutOff => "the headers are cut off",
        Unreadable::BodyCutOff => "the body is cut off",
        Unreadable::StrayLine => "a line among the headers is no header",
        Unreadable::LineEnds => "its line ends cannot be restored",
    };
    let named: Vec<String> = first_lines.iter().map(u64::to_string).collect();
    let more = if *count > MAX_NAMED_LINES { " and more" } else { "" };
    let noun = if *count == 1 { "line" } else { "lines" };
    format!("could not read {} at {noun} {}{more}: {why}", count_messages(*count), named.join(", "))
}
