//! Prints each finding as it is met, and counts what was judged, broken and skipped.

use std::collections::BTreeMap;
use std::io::Write;

use mwi_sip::Message;
use mwi_trace::{Sighting, Skip};

use super::printed;
use crate::capture::analysis::skipped::Skipped;
use crate::check::rules::{Breach, Rule};
use crate::record::Level;
use crate::report::Palette;

pub struct Tally<W> {
    pub out: W,
    palette: Palette,
    pub skipped: Skipped,
    pub broken: BTreeMap<(Rule, Level), u64>,
    pub messages: u64,
    pub subscriptions: u64,
}

impl<W: Write> Tally<W> {
    pub fn new(out: W) -> Self {
        let palette = Palette::of_stdout();
        Self { out, palette, skipped: Skipped::default(), broken: BTreeMap::new(), messages: 0, subscriptions: 0 }
    }

    /// Takes the excused breaches out, and counts them as skipped.
    pub fn excuse(&mut self, breaches: &mut Vec<Breach>, skip: Skip, is_excused: impl Fn(&Breach) -> bool) {
        breaches.extract_if(.., |breach| is_excused(breach)).for_each(|_| self.skipped.count(skip));
    }

    pub fn raise(&mut self, seen: &Sighting, message: &Message, test: Option<&str>, breaches: &[Breach]) {
        for breach in breaches {
            *self.broken.entry((breach.rule, breach.level)).or_default() += 1;
            // A reader that has gone away changes neither the exit code nor the files.
            let _ = self.out.write_all(printed::finding(seen, message, test, breach, self.palette).as_bytes());
        }
    }
}
