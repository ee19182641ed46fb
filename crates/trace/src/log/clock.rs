//! The time of day in a line of a log, with as much of the date as the line gives.

use std::str::FromStr;

use jiff::civil::Time;

const MONTHS: [&[u8]; 12] =
    [b"Jan", b"Feb", b"Mar", b"Apr", b"May", b"Jun", b"Jul", b"Aug", b"Sep", b"Oct", b"Nov", b"Dec"];
/// A time further into a line is part of what is logged.
const MAX_OFFSET: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Clock {
    pub(super) year: Option<i16>,
    pub(super) month_day: Option<MonthDay>,
    pub(super) time: Time,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct MonthDay {
    pub(super) month: i8,
    pub(super) day: i8,
}

impl Clock {
    /// The first time of day in the line.
    pub(super) fn in_line(line: &[u8]) -> Option<Self> {
        let start = &line[..line.len().min(MAX_OFFSET)];
        memchr::memchr_iter(b':', start).find_map(|colon| Self::at(line, colon.checked_sub(2)?))
    }

    fn at(line: &[u8], hour_offset: usize) -> Option<Self> {
        let (before, rest) = line.split_at(hour_offset);
        let [_, _, b':', _, _, b':', _, _, after @ ..] = rest else { return None };
        // An IPv6 or a MAC address has more groups.
        let is_in_address = before.last().is_some_and(|last| last.is_ascii_hexdigit() || *last == b':')
            || matches!(after, [b':', _, _, b':' | b']', ..] | [b'0'..=b'9', ..]);
        if is_in_address {
            return None;
        }
        let time =
            Time::new(number(&rest[..2])?, number(&rest[3..5])?, number(&rest[6..8])?, nanoseconds(after)).ok()?;
        Some(Self::dated(before, time).unwrap_or(Self { year: None, month_day: None, time }))
    }

    /// Reads `2025-03-01`, `2025/03/01` or `Mar  1` at the end of `before`. A date with the year last is not read,
    /// because its day and month cannot be told apart.
    fn dated(before: &[u8], time: Time) -> Option<Self> {
        let before = before.strip_suffix(b"T").unwrap_or(before);
        let mut words = before.rsplit(|byte| !byte.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let day = number(words.next()?)?;
        let month = words.next()?;
        if let Some(index) = MONTHS.iter().position(|name| *name == month) {
            return Some(Self { year: None, month_day: Some(MonthDay { month: index as i8 + 1, day }), time });
        }
        let year = number(words.next().filter(|year| year.len() == 4)?)?;
        Some(Self { year: Some(year), month_day: Some(MonthDay { month: number(month)?, day }), time })
    }
}

fn number<T: FromStr>(digits: &[u8]) -> Option<T> {
    if !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    str::from_utf8(digits).ok()?.parse().ok()
}

fn nanoseconds(after_seconds: &[u8]) -> i32 {
    let [b'.' | b',' | b':', fraction @ ..] = after_seconds else { return 0 };
    let mut digits: Vec<u8> = fraction.iter().copied().take_while(u8::is_ascii_digit).take(9).collect();
    digits.resize(9, b'0');
    number(&digits).unwrap_or(0)
}
