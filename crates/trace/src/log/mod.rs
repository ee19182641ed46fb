//! Finds SIP messages in a log or any other text, and says what was repaired and what could not be read.
//!
//! `scan` finds the messages. Those that were saved `verbatim` are taken as they are. Any other text is split into
//! `lines`, and each message in it is put together as a `draft`: its `decoration` is taken off, and then its `headers`
//! and its `body` are read. The `preamble` that the logger wrote gives the message its `times` and its `routes`.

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
mod routes;
mod scan;
mod times;
mod verbatim;

use std::collections::BTreeMap;

use mwi_sip::{Message, Transport};

use self::draft::{Repair, Unreadable};
pub use self::line_kind::has_placeholder;
use self::preamble::Preamble;
use self::routes::{Route, Routes};
use self::scan::Scan;
use crate::{Place, ReadSummary, Sighting, Sink};

const MAX_NAMED_LINES: usize = 10;

/// `None` if nothing in the file looks like SIP.
pub(crate) fn read(file: &[u8], sink: &mut Sink) -> Option<ReadSummary> {
    let Scan { messages, repairs } = Scan::of(file);
    if messages.is_empty() {
        return None;
    }
    let routes = Routes::learned_from(&messages);
    let mut unreadable: BTreeMap<Unreadable, Vec<u64>> = BTreeMap::new();
    for (logged, time) in messages.iter().zip(times::of(&messages)) {
        let bytes = match &logged.bytes {
            Ok(bytes) => bytes.as_slice(),
            Err(cause) => {
                unreadable.entry(*cause).or_default().push(logged.line);
                sink.gap_anywhere();
                continue;
            }
        };
        let message = Message::index(bytes.into());
        let route = Route::stated_in(&logged.preamble).or_else(|| routes.infer(&message));
        let Route { source, destination } = route.unwrap_or(Route::UNKNOWN);
        let transport = transport_of(&logged.preamble, &message);
        sink.message(Sighting { place: Place::Line(logged.line), time, source, destination, transport }, bytes, None);
    }

    let mut notes: Vec<String> = repairs.iter().map(|(repair, count)| repair_note(*repair, *count)).collect();
    notes.extend(unreadable.iter().map(|(cause, lines)| unreadable_note(*cause, lines)));
    let lacks_times = !messages.iter().any(|logged| logged.preamble.has_time());
    if lacks_times && messages.len() > 1 {
        notes.push("the text gives no times, so no time-out can be seen".to_owned());
    }
    Some(ReadSummary { frames: 0, notes, damaged: !unreadable.is_empty(), lacks_times })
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
        Repair::Length => "took the body as it stands, whatever Content-Length says, in",
    };
    format!("{what} {}", count_messages(count))
}

fn unreadable_note(cause: Unreadable, lines: &[u64]) -> String {
    let why = match cause {
        Unreadable::NoStartLine => "headers without a start line",
        Unreadable::NoHeaders => "a start line without headers",
        Unreadable::HeadCutOff => "the headers are cut off",
        Unreadable::BodyCutOff => "the body is cut off",
        Unreadable::StrayLine => "a line among the headers is no header",
        Unreadable::TooLong => "the text has too many lines, and reading stopped there",
        Unreadable::LineEnds => "its line ends cannot be restored",
    };
    let named: Vec<String> = lines.iter().take(MAX_NAMED_LINES).map(u64::to_string).collect();
    let more = if lines.len() > MAX_NAMED_LINES { " and more" } else { "" };
    let noun = if lines.len() == 1 { "line" } else { "lines" };
    format!("could not read {} at {noun} {}{more}: {why}", count_messages(lines.len()), named.join(", "))
}
