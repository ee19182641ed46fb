//! Prints each finding as it is met, and counts what was judged, broken and skipped.

use std::collections::BTreeMap;
use std::io::Write;

use mwi_sip::{Message, Method};
use mwi_trace::{Sighting, Skip};

use super::text;
use crate::capture::analysis::skipped::Skipped;
use crate::check::rules::{Breach, Rule};
use crate::record::Level;
use crate::report::Palette;

pub struct Tally<W> {
    out: W,
    palette: Palette,
    skipped: Skipped,
    broken: BTreeMap<(Rule, Level), u64>,
    messages: u64,
    initial_subscribes: u64,
}

impl<W: Write> Tally<W> {
    pub fn new(out: W) -> Self {
        let palette = Palette::of_stdout();
        Self { out, palette, skipped: Skipped::default(), broken: BTreeMap::new(), messages: 0, initial_subscribes: 0 }
    }

    /// Counts a message that is judged.
    pub fn count_message(&mut self, message: &Message) {
        self.messages += 1;
        if message.method() == Some(Method::Subscribe) && message.tag_of_to().is_none() {
            self.initial_subscribes += 1;
        }
    }

    /// Counts something that is not judged.
    pub fn skip(&mut self, skip: Skip) {
        self.skipped.count(skip);
    }

    /// Takes the excused breaches out, and counts them as skipped.
    pub fn excuse(&mut self, breaches: &mut Vec<Breach>, skip: Skip, is_excused: impl Fn(&Breach) -> bool) {
        for _ in breaches.extract_if(.., |breach| is_excused(breach)) {
            self.skip(skip);
        }
    }

    /// Counts and prints the breaches of one message.
    pub fn raise(&mut self, seen: &Sighting, message: &Message, test: Option<&str>, breaches: &[Breach]) {
        for breach in breaches {
            *self.broken.entry((breach.rule, breach.level)).or_default() += 1;
            // A reader that has gone away changes neither the exit code nor the files.
            let _ = self.out.write_all(text::finding(seen, message, test, breach, self.palette).as_bytes());
        }
    }

    pub fn messages(&self) -> u64 {
        self.messages
    }

    pub fn initial_subscribes(&self) -> u64 {
        self.initial_subscribes
    }

    pub fn skipped(&self) -> &Skipped {
        &self.skipped
    }

    /// How often each rule was broken.
    pub fn broken(&self) -> &BTreeMap<(Rule, Level), u64> {
        &self.broken
    }

    pub fn output_mut(&mut self) -> &mut W {
        &mut self.out
    }

    pub fn into_output(self) -> W {
        self.out
    }
}
