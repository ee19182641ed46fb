//! Decides on each occasion whether a chosen variation shows.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use mwi_sip::{Draft, Message};

use super::{Choice, Effect, IutSet, Outgoing, Quirk, Timing, Variation, has_call_id_ending};
use crate::Settings;

struct Chosen {
    choice: Choice,
    /// How often the variation could have shown so far.
    occasions: Cell<u64>,
}

/// Puts variations into effect. The default has none, which gives a conforming IUT.
#[derive(Default)]
pub struct ActiveVariations {
    chosen: Vec<Chosen>,
    /// In a survey nothing is changed; the occasions are noted here instead.
    surveyed: Option<RefCell<Vec<Choice>>>,
}

impl ActiveVariations {
    /// Where several choices edit one message, they do so in this order.
    pub fn new(choices: impl IntoIterator<Item = Choice>) -> Self {
        let chosen = choices.into_iter().map(|choice| Chosen { choice, occasions: Cell::new(0) }).collect();
        Self { chosen, surveyed: None }
    }

    /// Changes nothing, but finds out which faults would make a difference to a run, and when.
    pub fn survey(party: IutSet) -> Self {
        let faults = Variation::all()
            .filter(|variation| !variation.legal && !variation.is_degenerate() && variation.parties.includes(party));
        Self {
            surveyed: Some(RefCell::default()),
            ..Self::new(faults.map(|variation| Choice { variation, timing: Timing::Always }))
        }
    }

    /// Takes what a survey has found so far: one choice for each occasion of each fault.
    pub fn surveyed(&self) -> Vec<Choice> {
        self.surveyed.as_ref().map(RefCell::take).unwrap_or_default()
    }

    /// Counts an occasion, and gives whether the variation shows on it.
    fn shows_now(&self, chosen: &Chosen) -> bool {
        let occasion = chosen.occasions.get() + 1;
        chosen.occasions.set(occasion);
        if let Some(surveyed) = &self.surveyed {
            surveyed.borrow_mut().push(Choice { timing: Timing::Once(occasion), ..chosen.choice });
            return false;
        }
        match chosen.choice.timing {
            Timing::Always => true,
            Timing::Once(number) => occasion == number,
            Timing::Every(number) => occasion.is_multiple_of(number),
        }
    }

    pub(crate) fn has(&self, quirk: Quirk) -> bool {
        self.chosen.iter().any(|chosen| chosen.choice.variation.is(quirk) && self.shows_now(chosen))
    }

    /// Only a message that the edit would change counts as an occasion. The tester's own looks into a mailbox are not
    /// counted, so that `NAME@2` means the second message that the test purpose sees.
    pub(crate) fn apply(&self, draft: Draft, settings: &Settings) -> Outgoing {
        let mut outgoing = Outgoing::plain(draft, settings);
        for chosen in &self.chosen {
            let Effect::Edit(occasion, change) = chosen.choice.variation.effect else { continue };
            if !occasion.fits(&outgoing.draft) {
                continue;
            }
            let counts_occasions = self.surveyed.is_some() || chosen.choice.timing != Timing::Always;
            if counts_occasions && has_call_id_ending(&outgoing.draft, ".observer") {
                continue;
            }
            let mut changed = outgoing.clone();
            change(&mut changed);
            if changed.differs_from(&outgoing) && self.shows_now(chosen) {
                outgoing = changed;
            }
        }
        outgoing
    }

    /// A repeated response is a fresh occasion for the faults that show once.
    pub(crate) fn apply_to_repeat(&self, response: Arc<[u8]>, settings: &Settings) -> Arc<[u8]> {
        let any_shows_once = self.chosen.iter().any(|chosen| matches!(chosen.choice.timing, Timing::Once(_)));
        if self.surveyed.is_none() && !any_shows_once {
            return response;
        }
        let draft = Draft::of(&Message::parse(response.clone()));
        let outgoing = self.apply(draft.clone(), settings);
        if outgoing.bytes() == draft.to_bytes() { response } else { outgoing.bytes().into() }
    }
}
