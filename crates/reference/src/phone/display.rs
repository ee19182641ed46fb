//! What the UE shows its user.

use mwi_sip::body::summary::{
    Class, Counts, Part, Reading, Summary, {self},
};

use super::Phone;
use crate::node::{Node, Request};
use crate::variations::Quirk;

pub struct Display {
    pub text: String,
    pub is_in_call: bool,
    /// Called with each new text.
    on_change: Box<dyn Fn(&str)>,
}

impl Display {
    pub fn new(on_change: Box<dyn Fn(&str)>) -> Self {
        Self { text: String::new(), is_in_call: false, on_change }
    }

    /// Gives false for a body that it will not read.
    pub fn show(&mut self, node: &Node<Phone>, notify: &Request) -> bool {
        if notify.body().is_empty()
            || !notify.token("Content-Type").is_some_and(|media| media.eq_ignore_ascii_case(summary::MEDIA_TYPE))
        {
            return true;
        }
        let reading = Reading::of(notify.body());
        let mut shown = Summary { account: None, messages: Vec::new(), ..reading.summary };
        let usual = shown.counts.iter().any(|(_, counts)| counts.urgent.is_some())
            && notify.body().starts_with(b"Messages-Waiting: ");
        if reading.flaws.iter().any(|flaw| flaw.part == Part::Whole)
            || (!usual && node.has(Quirk::ReadsOnlyUsualBodies))
        {
            return false;
        }
        let frozen = (!self.text.is_empty() && node.has(Quirk::ShowsFirstStateOnly))
            || (shown.counts.is_empty() && node.has(Quirk::NeedsCounts))
            || (self.is_in_call && node.has(Quirk::IgnoresNotifyInCall));
        if frozen || node.has(Quirk::ShowsNothing) || (!shown.waiting && node.has(Quirk::KeepsLampOn)) {
            return true;
        }
        shown.waiting ^= node.has(Quirk::InvertsLamp);
        for (class, counts) in &mut shown.counts {
            *counts = match counts.new {
                u32::MAX if node.has(Quirk::WrapsCounts) => Counts { new: 0, ..*counts },
                _ if node.has(Quirk::SwapsCounts) => Counts { new: counts.old, old: counts.new, ..*counts },
                new if *class != Class::Voice && node.has(Quirk::MiscountsOtherClasses) => {
                    Counts { new: new.saturating_add(counts.old), ..*counts }
                }
                _ => *counts,
            };
        }
        self.text = shown.to_string().replace("\r\n", "\n");
        (self.on_change)(&self.text);
        true
    }
}
