//! Gives each message of a text its addresses and its time, and says what was repaired and what could not be read.

mod body;
mod clock;
mod draft;
mod head;
mod heading;
#[cfg(any(test, fuzzing))]
pub(crate) mod invariants;
mod layout;
mod lines;
mod saved;
mod scan;
mod shapes;

use std::collections::{BTreeMap, HashMap};
use std::net::SocketAddr;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use mwi_sip::{Message, Transport};

use self::clock::Clock;
use self::draft::{Repair, Unreadable};
use self::scan::{Logged, Text};
pub use self::shapes::has_placeholder;
use crate::{Place, ReadSummary, Sighting, Sink, UNKNOWN_ADDRESS};

const MAX_NAMED_LINES: usize = 10;

/// `None` if nothing in the file looks like SIP.
pub(crate) fn read(file: &[u8], sink: &mut Sink) -> Option<ReadSummary> {
    let Text { messages, repairs } = Text::read(file);
    messages.first()?;
    let (times, paths) = (times(&messages), Paths::of(&messages));
    let mut unread: BTreeMap<Unreadable, Vec<u64>> = BTreeMap::new();
    for (at, Logged { line, heading, bytes }) in messages.iter().enumerate() {
        let Ok(bytes) = bytes.as_deref().inspect_err(|cause| unread.entry(**cause).or_default().push(*line)) else {
            sink.gap_anywhere();
            continue;
        };
        let message = Message::index(bytes.into());
        let (source, destination) =
            ends(&messages[at]).or_else(|| paths.of_partner(&message)).unwrap_or((UNKNOWN_ADDRESS, UNKNOWN_ADDRESS));
        let via = || {
            [Transport::Tcp, Transport::Tls].into_iter().find(|transport| {
                message.top_via().is_some_and(|via| via.transport.eq_ignore_ascii_case(transport.token()))
            })
        };
        let transport =
            heading.transport.or_else(|| via().filter(|_| ends(&messages[at]).is_some())).unwrap_or_default();
        sink.message(
            Sighting { place: Place::Line(*line), time: times[at], source, destination, transport },
            bytes,
            None,
        );
    }
    let mut notes: Vec<String> = repairs.iter().map(|(repair, count)| repaired(*repair, *count)).collect();
    notes.extend(unread.iter().map(|(cause, lines)| not_read(*cause, lines)));
    let lacks_times = messages.iter().all(|logged| logged.heading.clock.is_none() && logged.heading.epoch.is_none());
    if lacks_times && messages.len() > 1 {
        notes.push("the text gives no times, so no time-out can be seen".to_owned());
    }
    Some(ReadSummary { frames: 0, notes, damaged: !unread.is_empty(), lacks_times })
}

fn count_messages(count: u64) -> String {
    if count == 1 { "1 message".to_owned() } else { format!("{count} messages") }
}

fn repaired(repair: Repair, count: u64) -> String {
    let what = match repair {
        Repair::BlankLines => "dropped the empty lines that were added to",
        Repair::LineEnds => "restored the line ends of",
        Repair::Length => "took the body as it stands, whatever Content-Length says, in",
    };
    format!("{what} {}", count_messages(count))
}

fn not_read(cause: Unreadable, lines: &[u64]) -> String {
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
    format!("could not read {} at {noun} {}{more}: {why}", count_messages(lines.len() as u64), named.join(", "))
}

/// A log names no time zone, so UTC stands for its own. A message without a time takes that of the next one.
fn times(messages: &[Logged]) -> Vec<Timestamp> {
    let now = Timestamp::now();
    let mut latest = None;
    let mut known = |logged: &Logged| {
        let time = logged.heading.epoch.or_else(|| time_of(logged.heading.clock?, latest, now));
        latest = time.or(latest);
        time
    };
    let known: Vec<Option<Timestamp>> = messages.iter().map(&mut known).collect();
    let mut next = latest.unwrap_or(now);
    let mut or_next = |time: Option<Timestamp>| {
        next = time.unwrap_or(next);
        next
    };
    let mut times: Vec<Timestamp> = known.into_iter().rev().map(&mut or_next).collect();
    times.reverse();
    times
}

/// What the clock lacks of the date is that of the `previous` time, or else today's.
fn time_of(clock: Clock, previous: Option<Timestamp>, now: Timestamp) -> Option<Timestamp> {
    let base = TimeZone::UTC.to_datetime(previous.unwrap_or(now)).date();
    let (month, day) = clock.day.unwrap_or((base.month(), base.day()));
    let is_new_year = previous.is_some() && (base.month(), month) == (12, 1);
    let date = Date::new(clock.year.unwrap_or(base.year() + i16::from(is_new_year)), month, day).ok()?;
    let time = TimeZone::UTC.to_timestamp(date.to_datetime(clock.time)).ok()?;
    let is_past_midnight =
        clock.day.is_none() && previous.is_some_and(|previous| previous.duration_since(time).as_hours() >= 12);
    time.checked_add(SignedDuration::from_hours(if is_past_midnight { 24 } else { 0 })).ok()
}

type Ends = (SocketAddr, SocketAddr);

fn ends(logged: &Logged) -> Option<Ends> {
    let (source, destination) = (logged.heading.source, logged.heading.destination);
    source.or(destination).map(|_| (source.unwrap_or(UNKNOWN_ADDRESS), destination.unwrap_or(UNKNOWN_ADDRESS)))
}

/// The way that requests went, by Call-ID and by branch or From tag. A paste often lacks its first heading.
struct Paths(HashMap<(String, String), Ends>);

impl Paths {
    fn of(messages: &[Logged]) -> Self {
        let mut paths = HashMap::new();
        let is_needed = messages.iter().any(|logged| logged.bytes.is_ok() && ends(logged).is_none());
        for (ends, bytes) in
            messages.iter().filter(|_| is_needed).filter_map(|logged| ends(logged).zip(logged.bytes.as_deref().ok()))
        {
            let message = Message::index(bytes.into());
            let forth = turned(ends, message.status().is_some());
            for (key, ends) in [
                (Some(message.branch()), forth),
                (message.tag_of_from(), forth),
                (message.tag_of_to(), turned(forth, true)),
            ] {
                paths.entry((message.call_id().to_owned(), key.unwrap_or_default().to_owned())).or_insert(ends);
            }
        }
        Self(paths)
    }

    fn of_partner(&self, message: &Message) -> Option<Ends> {
        let path = |key: &str| self.0.get(&(message.call_id().to_owned(), key.to_owned())).filter(|_| !key.is_empty());
        let forth = path(message.branch()).or_else(|| path(message.tag_of_from()?))?;
        Some(turned(*forth, message.status().is_some()))
    }
}

fn turned((source, destination): Ends, is_turned: bool) -> Ends {
    if is_turned { (destination, source) } else { (source, destination) }
}
