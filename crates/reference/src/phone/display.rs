//! What the UE shows its user.

use mwi_sip::body::summary::{self, Class, Counts, Part, Reading, Summary};

use super::Phone;
use crate::node::{Node, Request};
use crate::variations::Quirk;

pub(super) struct Display {
    pub text: String,
    pub is_in_call: bool,
    /// Called with each new text.
    on_change: Box<dyn Fn(&str)>,
}

impl Display {
    pub(super) fn new(on_change: Box<dyn Fn(&str)>) -> Self {
        Self { text: String::new(), is_in_call: false, on_change }
    }

    /// Shows the summary in a NOTIFY. Gives false for a body that the UE refuses.
    pub(super) fn show(&mut self, node: &Node<Phone>, notify: &Request) -> bool {
        if notify.body().is_empty() && notify.has_state("terminated") && node.has(Quirk::RefusesEmptyFinalNotify) {
            return false;
        }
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
            || (!reading.blocks.is_empty() && node.has(Quirk::RefusesMessageHeaders))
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
        if node.has(Quirk::InvertsLamp) {
            shown.waiting = !shown.waiting;
        }
        for (class, counts) in &mut shown.counts {
            distort(node, *class, counts);
        }
        self.text = shown.to_string().replace("\r\n", "\n");
        (self.on_change)(&self.text);
        true
    }
}

/// Applies the faults that show wrong counts.
fn distort(node: &Node<Phone>, class: Class, counts: &mut Counts) {
    if counts.new == u32::MAX && node.has(Quirk::WrapsCounts) {
        counts.new = 0;
    } else if node.has(Quirk::SwapsCounts) {
        std::mem::swap(&mut counts.new, &mut counts.old);
    } else if class != Class::Voice && node.has(Quirk::MiscountsOtherClasses) {
        counts.new = counts.new.saturating_add(counts.old);
    }
}
