//! The time of day in a line of a log, with as much of the date as it gives.

use jiff::civil::Time;

const MONTHS: [&[u8]; 12] =
    [b"Jan", b"Feb", b"Mar", b"Apr", b"May", b"Jun", b"Jul", b"Aug", b"Sep", b"Oct", b"Nov", b"Dec"];
/// A time further into a line is part of what is logged.
const MAX_OFFSET: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Clock {
    pub(crate) year: Option<i16>,
    /// The month and the day.
    pub(crate) day: Option<(i8, i8)>,
    pub(crate) time: Time,
}

impl Clock {
    /// The first one in the line.
    pub(crate) fn in_line(line: &[u8]) -> Option<Self> {
        memchr::memchr_iter(b':', &line[..line.len().min(MAX_OFFSET)]).find_map(|colon| {
            let (before, rest) = line.split_at(colon.checked_sub(2)?);
            // An IPv6 or a MAC address has more groups.
            let [_, _, b':', _, _, b':', _, _, after @ ..] = rest else { return None };
            let is_in_address = before.last().is_some_and(|last| last.is_ascii_hexdigit() || *last == b':')
                || matches!(after, [b':', _, _, b':' | b']', ..] | [b'0'..=b'9', ..]);
            let time = Time::new(number(&rest[..2])?, number(&rest[3..5])?, number(&rest[6..8])?, nanoseconds(after));
            let (year, day) = date(before).unzip();
            Some(Self { year: year.flatten(), day, time: time.ok().filter(|_| !is_in_address)? })
        })
    }
}

fn number<T: std::str::FromStr>(digits: &[u8]) -> Option<T> {
    str::from_utf8(digits).ok().filter(|_| digits.iter().all(u8::is_ascii_digit))?.parse().ok()
}

fn nanoseconds(after_seconds: &[u8]) -> i32 {
    let [b'.' | b',' | b':', fraction @ ..] = after_seconds else { return 0 };
    let digits = fraction.iter().copied().take_while(u8::is_ascii_digit).chain(std::iter::repeat(b'0'));
    number(&digits.take(9).collect::<Vec<_>>()).unwrap_or(0)
}

/// `2025-03-01`, `2025/03/01` or `Mar  1`, right before the time. With the year last, day and month cannot be told apart.
fn date(before: &[u8]) -> Option<(Option<i16>, (i8, i8))> {
    let before = before.strip_suffix(b"T").unwrap_or(before);
    let mut words = before.rsplit(|byte| !byte.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let (day, month) = (number(words.next()?)?, words.next()?);
    match MONTHS.iter().position(|name| *name == month) {
        Some(at) => Some((None, (at as i8 + 1, day))),
        None => Some((Some(number(words.next().filter(|year| year.len() == 4)?)?), (number(month)?, day))),
    }
}
