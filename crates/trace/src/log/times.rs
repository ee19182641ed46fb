//! Gives each message of a text a full time. A log names no time zone, so UTC stands for its own.

use std::sync::LazyLock;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::clock::{Clock, MonthDay};
use super::scan::LoggedMessage;

/// One moment for all files, so that texts without times keep the order in which they were named.
static NOW: LazyLock<Timestamp> = LazyLock::new(Timestamp::now);

/// The time of each message. A message without one takes that of the next message, or else the `latest` time.
pub(super) fn of(messages: &[LoggedMessage], latest: &mut Option<Timestamp>) -> Vec<Timestamp> {
    let now = *NOW;
    let mut times = Vec::with_capacity(messages.len());
    for (index, logged) in messages.iter().enumerate() {
        let preamble = &logged.preamble;
        if let Some(time) = preamble.timestamp.or_else(|| with_date(preamble.clock?, *latest, now)) {
            // This also fills in the messages since the latest one with a time.
            times.resize(index + 1, time);
            *latest = Some(time);
        }
    }
    times.resize(messages.len(), latest.unwrap_or(now));
    times
}

/// Takes what the clock lacks of the date from the `previous` time, or else from today.
fn with_date(clock: Clock, previous: Option<Timestamp>, now: Timestamp) -> Option<Timestamp> {
    let base = TimeZone::UTC.to_datetime(previous.unwrap_or(now)).date();
    let MonthDay { month, day } = clock.month_day.unwrap_or(MonthDay { month: base.month(), day: base.day() });
    let year = clock.year.unwrap_or(match (base.month(), month) {
        (12, 1) if previous.is_some() => base.year() + 1,
        // The log is of the year before, or its files were joined newest first.
        (1, 12) => base.year() - 1,
        _ => base.year(),
    });
    let date = Date::new(year, month, day).ok()?;
    let time = TimeZone::UTC.to_timestamp(date.to_datetime(clock.time)).ok()?;
    let is_past_midnight =
        clock.month_day.is_none() && previous.is_some_and(|previous| previous.duration_since(time).as_hours() >= 12);
    if is_past_midnight { time.checked_add(SignedDuration::from_hours(24)).ok() } else { Some(time) }
}
