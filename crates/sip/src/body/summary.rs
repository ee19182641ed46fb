//! The message-summary body (RFC 3842 3.5 and 5.2).

use std::fmt;
use std::ops::Range;

use crate::Uri;
use crate::grammar::{cut, is_digits, is_space, is_token, lossy_in_place, span_in, trim};

/// The event package of Message Waiting Indication.
pub const EVENT: &str = "message-summary";
/// The Content-Type of a summary.
pub const MEDIA_TYPE: &str = "application/simple-message-summary";
/// The name of the first line, which switches the lamp.
pub const STATUS_LINE: &str = "Messages-Waiting";
/// The name of the optional second line, which says whose mailbox is meant.
pub const ACCOUNT_LINE: &str = "Message-Account";

/// The message context classes of TS 24.406 table 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    /// Voice mail, which is meant wherever no class is named.
    #[default]
    Voice,
    /// A recorded video call.
    Video,
    /// A received fax.
    Fax,
    /// A page, such as a number to call back.
    Pager,
    /// A message that mixes media.
    Multimedia,
    /// A text, such as one left with MESSAGE.
    Text,
    /// A message of no stated class.
    None,
}

impl Class {
    /// Every class, in the order in which a summary is written.
    pub const ALL: [Self; 7] =
        [Self::Voice, Self::Video, Self::Fax, Self::Pager, Self::Multimedia, Self::Text, Self::None];

    /// The name in lower case, as Message-Context spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Voice => "voice-message",
            Self::Video => "video-message",
            Self::Fax => "fax-message",
            Self::Pager => "pager-message",
            Self::Multimedia => "multimedia-message",
            Self::Text => "text-message",
            Self::None => "none",
        }
    }

    /// The name as a summary line usually spells it.
    pub fn line_name(self) -> &'static str {
        match self {
            Self::Voice => "Voice-Message",
            Self::Video => "Video-Message",
            Self::Fax => "Fax-Message",
            Self::Pager => "Pager-Message",
            Self::Multimedia => "Multimedia-Message",
            Self::Text => "Text-Message",
            Self::None => "None",
        }
    }

    /// Reads the full name of a class, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|class| class.name().eq_ignore_ascii_case(name))
    }

    /// Also takes `voice` for `voice-message`, as people and phones write it.
    pub fn from_loose_name(name: &str) -> Option<Self> {
        Self::from_name(name).or_else(|| Self::from_name(&format!("{name}-message")))
    }
}

/// The value of one summary line, written as `2/8 (0/2)`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    /// Messages that the user has not heard or read yet.
    pub new: u32,
    /// Messages that have been heard or read, and are still kept.
    pub old: u32,
    /// `None` if the line does not say how many are urgent.
    pub urgent: Option<Urgent>,
}

/// The urgent ones among the messages of a summary line.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Urgent {
    /// Of the new messages.
    pub new: u32,
    /// Of the old messages.
    pub old: u32,
}

impl Counts {
    /// Reads `2/8 (0/2)`. A count beyond 2^32-1 is read as that and flagged (RFC 3842 3.5).
    fn parse(text: &str) -> Option<(Self, bool)> {
        let mut overflow = false;
        let mut count = |text: &str| {
            let digits = trim(text);
            if !is_digits(digits) {
                return None;
            }
            let parsed = digits.parse::<u32>();
            overflow |= parsed.is_err();
            Some(parsed.unwrap_or(u32::MAX))
        };
        let mut pair = |text: &str| {
            let (new, old) = cut(text, b'/')?;
            Some((count(new)?, count(old)?))
        };
        let (plain, urgent) = match cut(text, b'(') {
            Some((plain, urgent)) => (plain, Some(pair(urgent.strip_suffix(')')?)?)),
            None => (text, None),
        };
        let (new, old) = pair(plain)?;
        let urgent = urgent.map(|(new, old)| Urgent { new, old });
        Some((Self { new, old, urgent }, overflow))
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.new, self.old)?;
        if let Some(Urgent { new, old }) = self.urgent {
            write!(out, " ({new}/{old})")?;
        }
        Ok(())
    }
}

/// What a body says.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Summary {
    /// The status line says `yes`, so the lamp is on.
    pub waiting: bool,
    /// The value of Message-Account, which is not checked here.
    pub account: Option<String>,
    /// The summary lines that could be read, in their order.
    pub counts: Vec<(Class, Counts)>,
    /// One block of headers for each newly added message.
    pub messages: Vec<Vec<(String, String)>>,
}

impl Summary {
    /// The headers that describe a new message (TS 24.406 table 2).
    pub fn message_block(to: &str, from: &str, urgent: bool, id: &str, class: Class) -> Vec<(String, String)> {
        let priority = if urgent { "urgent" } else { "normal" };
        let (to, from) = (format!("<{to}>"), format!("<{from}>"));
        let headers = [
            ("To", to.as_str()),
            ("From", &from),
            ("Priority", priority),
            ("Message-ID", id),
            ("Message-Context", class.name()),
        ];
        headers.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
    }

    /// The first line for this class, if the body has one.
    pub fn counts_of(&self, class: Class) -> Option<Counts> {
        self.counts.iter().find(|(found, _)| *found == class).map(|(_, counts)| *counts)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{STATUS_LINE}: {}\r\n", if self.waiting { "yes" } else { "no" })?;
        if let Some(account) = &self.account {
            write!(out, "{ACCOUNT_LINE}: {account}\r\n")?;
        }
        for (class, counts) in &self.counts {
            write!(out, "{}: {counts}\r\n", class.line_name())?;
        }
        for block in &self.messages {
            out.write_str("\r\n")?;
            for (name, value) in block {
                write!(out, "{name}: {value}\r\n")?;
            }
        }
        Ok(())
    }
}

/// The part of a body that a flaw spoils.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// The status line or the line ends, so that nothing in the body can be relied on.
    Whole,
    /// The Message-Account line alone.
    Account,
    /// The summary line of this class alone.
    Counts(Class),
    /// A line that is none of the known ones.
    Stray,
    /// The headers that describe new messages.
    Messages,
}

/// One departure of a body from the grammar.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Flaw {
    /// What is wrong, in the words of a report.
    pub text: &'static str,
    /// What can no longer be relied on.
    pub part: Part,
    /// Offsets in the body.
    pub span: Range<usize>,
}

/// One line as it was received.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Line {
    /// What stands before the colon, in the sender's letter case.
    pub name: String,
    /// What follows the colon, trimmed and unfolded.
    pub value: String,
    /// Where the value lies in the body.
    pub span: Range<usize>,
}

/// A body as read: its meaning, its lines, and its departures from the grammar.
#[derive(Debug, Clone, Default)]
pub struct Reading {
    /// The meaning of the lines that could be read.
    pub summary: Summary,
    /// The lines before the first empty one.
    pub lines: Vec<Line>,
    /// The lines after each empty one, which describe one message.
    pub blocks: Vec<Vec<Line>>,
    /// In the order found. A flaw that repeats in one part is listed once.
    pub flaws: Vec<Flaw>,
}

impl Reading {
    /// Reads any bytes. Whatever is wrong with them becomes a flaw.
    pub fn of(body: &[u8]) -> Self {
        let mut reading = Self::default();
        reading.split_lines(&lossy_in_place(body));
        let lines = std::mem::take(&mut reading.lines);
        if !lines.first().is_some_and(|line| line.name.eq_ignore_ascii_case(STATUS_LINE)) {
            let span = lines.first().map_or(0..0, |line| line.span.clone());
            reading.flaw("the body does not start with a Messages-Waiting line", Part::Whole, span);
        }
        for (position, line) in lines.iter().enumerate() {
            reading.interpret(position, line);
        }
        reading.lines = lines;
        let pairs = |block: &Vec<Line>| block.iter().map(|line| (line.name.clone(), line.value.clone())).collect();
        reading.summary.messages = reading.blocks.iter().map(pairs).collect();
        reading
    }

    fn flaw(&mut self, text: &'static str, part: Part, span: Range<usize>) {
        if !self.flaws.iter().any(|known| known.text == text && known.part == part) {
            self.flaws.push(Flaw { text, part, span });
        }
    }

    fn split_lines(&mut self, body: &str) {
        let mut after_empty_line = None;
        for ended in body.split_inclusive('\n') {
            let text = ended.strip_suffix("\r\n").unwrap_or(ended.trim_end_matches(['\r', '\n']));
            let span = span_in(body, text);
            if !ended.ends_with("\r\n") {
                self.flaw("a body line does not end in CRLF", Part::Whole, span.clone());
            }
            if text.is_empty() {
                if let Some(earlier) = after_empty_line.replace(span) {
                    self.flaw(EMPTY_BLOCK, Part::Stray, earlier);
                }
                continue;
            }
            if after_empty_line.take().is_some() {
                self.blocks.push(Vec::new());
            }
            let part = if self.blocks.is_empty() { Part::Stray } else { Part::Messages };
            let lines = self.blocks.last_mut().unwrap_or(&mut self.lines);
            let is_continuation = text.bytes().next().is_some_and(is_space);
            if is_continuation && let Some(folded) = lines.last_mut() {
                folded.value = trim(&format!("{} {}", folded.value, trim(text))).to_owned();
                folded.span.end = span.end;
                continue;
            }
            match cut(text, b':').map(|(name, value)| (name.trim_end(), trim(value))).filter(|(name, _)| is_token(name))
            {
                Some((name, value)) => {
                    lines.push(Line { name: name.to_owned(), value: value.to_owned(), span: span_in(body, value) })
                }
                None => self.flaw("a body line is not a name, a colon and a value", part, span),
            }
        }
        if let Some(span) = after_empty_line {
            self.flaw(EMPTY_BLOCK, Part::Stray, span);
        }
    }

    fn interpret(&mut self, position: usize, line: &Line) {
        let span = line.span.clone();
        if line.name.eq_ignore_ascii_case(STATUS_LINE) {
            self.summary.waiting = line.value.eq_ignore_ascii_case("yes");
            if position > 0 {
                self.flaw("Messages-Waiting must be the first line and appear once", Part::Whole, span);
            } else if !self.summary.waiting && !line.value.eq_ignore_ascii_case("no") {
                self.flaw("Messages-Waiting is neither yes nor no", Part::Whole, span);
            }
        } else if line.name.eq_ignore_ascii_case(ACCOUNT_LINE) {
            self.summary.account = Some(line.value.clone());
            if position != 1 {
                self.flaw("Message-Account must directly follow Messages-Waiting", Part::Account, span.clone());
            }
            if line.value.starts_with('<') {
                self.flaw("the Message-Account URI must not stand in angle brackets", Part::Account, span);
            } else if Uri::parse(&line.value).is_err() {
                self.flaw("Message-Account is not a URI", Part::Account, span);
            }
        } else if let Some(class) = Class::from_name(&line.name) {
            let Some((counts, overflow)) = Counts::parse(&line.value) else {
                return self.flaw(
                    "a summary line is not new/old with an optional (new/old)",
                    Part::Counts(class),
                    span,
                );
            };
            if overflow {
                self.flaw("a count is larger than 2^32-1", Part::Counts(class), span);
            }
            self.summary.counts.push((class, counts));
        } else {
            self.flaw("a body line names no message class, and no empty line precedes it", Part::Stray, span);
        }
    }
}

const EMPTY_BLOCK: &str = "an empty line in the body is not followed by message headers";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_odd_case_and_spacing() {
        let reading = Reading::of(b"messages-waiting :YES\r\nFAX-message: 2 / 8 ( 0/ 2 ) \r\n\r\nSubject: a\r\n b\r\n");
        assert_eq!(reading.flaws, []);
        assert_eq!(
            reading.summary.to_string(),
            "Messages-Waiting: yes\r\nFax-Message: 2/8 (0/2)\r\n\r\nSubject: a b\r\n"
        );
    }

    #[test]
    fn a_flaw_spoils_only_its_part() {
        for (rest, part) in [
            ("Voice-Message: 1/0", Part::Whole),
            ("Voice-Message: 1/0\n", Part::Whole),
            ("Message-Account: <sip:a@b>\r\n", Part::Account),
            ("None: 1/0\r\nMessage-Account: sip:a@b\r\n", Part::Account),
            ("Voice-Message: 1\r\n", Part::Counts(Class::Voice)),
            ("Voice-Message: +1/0\r\n", Part::Counts(Class::Voice)),
            ("Fax-Message: 4294967296/0\r\n", Part::Counts(Class::Fax)),
            ("Voicemail: 1/0\r\n", Part::Stray),
            ("\r\n", Part::Stray),
            ("\r\nno colon\r\n", Part::Messages),
        ] {
            let flaws = Reading::of(format!("Messages-Waiting: yes\r\n{rest}").as_bytes()).flaws;
            assert_eq!(flaws.iter().map(|flaw| flaw.part).collect::<Vec<_>>(), [part], "{rest:?}");
        }
    }
}
