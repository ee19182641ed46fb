//! A message on its way out, and the small changes that variations are made of.

use std::time::Duration;

use mwi_sip::body::summary::{self, Reading, Summary};
use mwi_sip::stack::Timers;
use mwi_sip::{Address, Draft};

use crate::Settings;

#[derive(Debug, Clone)]
pub(crate) struct Outgoing {
    pub draft: Draft,
    /// How many times the message is sent at once; 0 drops it.
    pub copies: usize,
    pub delay: Duration,
    /// A 100 Trying goes before this response.
    pub after_trying: bool,
    /// When a request is repeated, in place of the standard's schedule.
    pub schedule: Option<Vec<Duration>>,
    /// The first text is replaced by the second throughout the start line and the headers, Content-Length included.
    pub(super) head_replacement: Option<(&'static str, &'static str)>,
    pub(super) timers: Timers,
    pub(super) too_late: Duration,
}

impl Outgoing {
    pub(super) fn plain(draft: Draft, settings: &Settings) -> Self {
        Self {
            draft,
            copies: 1,
            delay: Duration::ZERO,
            after_trying: false,
            schedule: None,
            head_replacement: None,
            timers: settings.timers,
            too_late: settings.too_late,
        }
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        let bytes = self.draft.to_bytes();
        let Some((usual, odd)) = self.head_replacement else { return bytes };
        let (head, body) = bytes.split_at(bytes.len() - self.draft.body.len());
        [String::from_utf8_lossy(head).replace(usual, odd).as_bytes(), body].concat()
    }

    pub(super) fn differs_from(&self, other: &Self) -> bool {
        self.copies != other.copies
            || self.delay != other.delay
            || self.after_trying != other.after_trying
            || self.schedule.is_some() != other.schedule.is_some()
            || self.head_replacement != other.head_replacement
            || self.draft.start_line != other.draft.start_line
            || self.draft.headers != other.draft.headers
            || self.draft.body != other.draft.body
    }

    pub(super) fn status(&self) -> Option<u16> {
        self.draft.start_line.strip_prefix("SIP/2.0 ")?.get(..3)?.parse().ok()
    }

    /// Changes the status of a response, if that is `usual`.
    pub(super) fn swap_status(&mut self, usual: u16, other: u16) {
        if self.status() == Some(usual) {
            self.draft.set_status(other);
        }
    }

    /// Gives a header that is present another value.
    pub(super) fn put(&mut self, name: &str, value: &str) {
        self.draft.edit(name, |_| value.to_owned());
    }

    /// Replaces the first `usual` in a header's value.
    pub(super) fn replace(&mut self, name: &str, usual: &str, other: &str) {
        self.draft.edit(name, |value| value.replacen(usual, other, 1));
    }

    /// Changes the number that a header starts with.
    pub(super) fn renumber(&mut self, name: &str, change: fn(u32) -> u32) {
        self.draft.edit(name, |value| {
            let (number, rest) = value.split_at(value.find(' ').unwrap_or(value.len()));
            number.parse().map_or(value.to_owned(), |number| format!("{}{rest}", change(number)))
        });
    }

    /// Changes a parameter of a header, if the header has it; `None` removes the parameter.
    pub(super) fn param(&mut self, name: &str, param: &str, change: fn(&str) -> Option<String>) {
        self.draft.edit(name, |value| {
            let changed =
                value.split(';').filter_map(|part| match part.split_once('=').filter(|(found, _)| *found == param) {
                    Some((_, old)) => change(old).map(|new| format!("{param}={new}")),
                    None => Some(part.to_owned()),
                });
            changed.collect::<Vec<_>>().join(";")
        });
    }

    pub(super) fn swap_tags(&mut self) {
        let tag = |name| {
            self.draft
                .header(name)
                .and_then(|value| Address::params_of(value).get("tag"))
                .unwrap_or_default()
                .to_owned()
        };
        let (from, to) = (tag("From"), tag("To"));
        self.replace("From", &from, &to);
        self.replace("To", &to, &from);
    }

    pub(super) fn request_uri(&mut self, change: fn(&str) -> String) {
        let uri = change(self.draft.start_line.split(' ').nth(1).unwrap_or_default());
        self.draft.set_request_uri(&uri);
    }

    /// Rewrites a body of any type, unless it is empty.
    pub(super) fn text(&mut self, change: impl FnOnce(&str) -> String) {
        if !self.draft.body.is_empty() {
            self.draft.body = change(&String::from_utf8_lossy(&self.draft.body)).into_bytes();
        }
    }

    /// Replaces every `usual` in the body.
    pub(super) fn replace_in_body(&mut self, usual: &str, other: &str) {
        self.text(|text| text.replace(usual, other));
    }

    fn has_summary(&self) -> bool {
        self.draft.header("Content-Type") == Some(summary::MEDIA_TYPE)
    }

    /// Rewrites the body as text, if it is a message summary.
    pub(super) fn summary_text(&mut self, change: impl FnOnce(&str) -> String) {
        if self.has_summary() {
            self.text(change);
        }
    }

    /// Changes what a message summary says, and writes it anew in the usual spelling.
    pub(super) fn summary(&mut self, change: impl FnOnce(&mut Summary)) {
        self.summary_text(|text| {
            let mut summary = Reading::of(text.as_bytes()).summary;
            change(&mut summary);
            summary.to_string()
        });
    }

    /// Changes a header in every block of message headers; `None` removes it.
    pub(super) fn block_header(&mut self, name: &str, change: fn(&str) -> Option<String>) {
        self.summary(|summary| {
            for block in &mut summary.messages {
                block.retain_mut(|(found, value)| {
                    if found != name {
                        return true;
                    }
                    let Some(new) = change(value) else { return false };
                    *value = new;
                    true
                });
            }
        });
    }

    /// Repeats a request after each of these intervals, given in T1, until `end` T1 have passed.
    pub(super) fn repeat(&mut self, end: u32, gap_after: impl Fn(u32) -> u32) {
        let mut schedule = Vec::new();
        let mut time = 0;
        for copy in 0.. {
            time += gap_after(copy);
            if time >= end {
                break;
            }
            schedule.push(self.timers.t1 * time);
        }
        self.schedule = Some(schedule);
    }
}

/// Something that is easily taken for the given text.
pub(super) fn look_alike(text: &str) -> Option<String> {
    Some(format!("{text}0"))
}

/// Another user's identity that starts like this one.
pub(super) fn look_alike_user(identity: &str) -> String {
    identity.replacen('@', "0@", 1)
}
