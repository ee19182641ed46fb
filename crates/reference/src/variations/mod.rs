//! The ways in which a bundled IUT can be made to differ: faults, and styles that are legal.

mod body_faults;
mod message_faults;
mod outgoing;
mod presence_faults;
mod quirks;
mod styles;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use mwi_sip::{Draft, Message, Method};
pub use outgoing::Outgoing;
pub use quirks::Quirk;

use super::Settings;

/// A set of the bundled IUTs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Parties(u8);

impl Parties {
    pub const AS: Self = Self(1);
    pub const UE: Self = Self(2);
    pub const SCSCF: Self = Self(4);
    const ALL: Self = Self(7);

    const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn includes(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

#[derive(Debug)]
pub struct Variation {
    pub name: &'static str,
    pub about: &'static str,
    pub parties: Parties,
    /// A conforming IUT may do this.
    pub legal: bool,
    effect: Effect,
}

#[derive(Debug, Clone, Copy)]
enum Effect {
    /// The IUT behaves differently.
    Quirk(Quirk),
    /// Messages of some kind are changed on their way out.
    Edit(Occasion, fn(&mut Outgoing)),
}

#[derive(Debug, Clone, Copy)]
enum Occasion {
    Notify,
    Subscribe,
    Invite,
    /// A response to anything but the tester's probes of the path.
    Response,
    /// A 2xx to a SUBSCRIBE.
    Grant,
    Request,
    Any,
}

impl Occasion {
    const fn parties(self) -> Parties {
        match self {
            Self::Notify | Self::Grant => Parties::AS.and(Parties::SCSCF),
            Self::Subscribe => Parties::UE.and(Parties::SCSCF),
            Self::Invite => Parties::UE,
            Self::Response | Self::Request | Self::Any => Parties::ALL,
        }
    }

    fn fits(self, draft: &Draft) -> bool {
        let about = |method: Method| draft.header("CSeq").is_some_and(|cseq| cseq.ends_with(method.name()));
        let is_response = draft.start_line.starts_with("SIP/");
        match self {
            Self::Notify => !is_response && about(Method::Notify),
            Self::Subscribe => !is_response && about(Method::Subscribe),
            Self::Invite => !is_response && about(Method::Invite),
            Self::Response => is_response && !(about(Method::Options) && has_call_id_ending(draft, ".probe")),
            Self::Grant => draft.start_line.starts_with("SIP/2.0 2") && about(Method::Subscribe),
            Self::Request => !is_response,
            Self::Any => true,
        }
    }
}

fn has_call_id_ending(draft: &Draft, ending: &str) -> bool {
    draft.header("Call-ID").is_some_and(|call_id| call_id.ends_with(ending))
}

const fn edit(
    legal: bool,
    name: &'static str,
    about: &'static str,
    occasion: Occasion,
    change: fn(&mut Outgoing),
) -> Variation {
    Variation { name, about, parties: occasion.parties(), legal, effect: Effect::Edit(occasion, change) }
}

const fn fault(name: &'static str, about: &'static str, occasion: Occasion, change: fn(&mut Outgoing)) -> Variation {
    edit(false, name, about, occasion, change)
}

impl Variation {
    pub fn all() -> impl Iterator<Item = &'static Self> + Clone {
        [quirks::ALL, message_faults::ALL, body_faults::ALL, presence_faults::ALL, styles::ALL].into_iter().flatten()
    }

    const fn only(mut self, parties: Parties) -> Self {
        self.parties = parties;
        self
    }

    pub fn is_degenerate(&self) -> bool {
        Quirk::DEGENERATE.into_iter().any(|quirk| self.is(quirk))
    }

    pub fn is_latent(&self) -> bool {
        Quirk::LATENT.into_iter().any(|quirk| self.is(quirk))
    }

    pub fn is(&self, quirk: Quirk) -> bool {
        matches!(self.effect, Effect::Quirk(own) if own == quirk)
    }
}

/// On which of its occasions a variation shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    Always,
    /// Only on this one, counted from 1.
    Once(u64),
    Every(u64),
}

/// A variation as `--fault` names it: `NAME`, `NAME@2` or `NAME/1000`.
#[derive(Debug, Clone, Copy)]
pub struct Choice {
    pub variation: &'static Variation,
    pub timing: Timing,
}

impl std::fmt::Display for Choice {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.timing {
            Timing::Always => out.write_str(self.variation.name),
            Timing::Once(number) => write!(out, "{}@{number}", self.variation.name),
            Timing::Every(number) => write!(out, "{}/{number}", self.variation.name),
        }
    }
}

/// Puts variations into effect.
#[derive(Default)]
pub struct Tamper {
    /// Each with how many occasions it has had.
    chosen: Vec<(Choice, Cell<u64>)>,
    /// In a survey nothing is changed; the occasions are noted here instead.
    surveyed: Option<RefCell<Vec<Choice>>>,
}

impl Tamper {
    pub fn new(choices: impl IntoIterator<Item = Choice>) -> Self {
        Self { chosen: choices.into_iter().map(|choice| (choice, Cell::new(0))).collect(), surveyed: None }
    }

    /// Finds out which faults would make a difference to a run, and when.
    pub fn survey(party: Parties) -> Self {
        let faults = Variation::all()
            .filter(|variation| !variation.legal && !variation.is_degenerate() && variation.parties.includes(party));
        Self {
            surveyed: Some(RefCell::default()),
            ..Self::new(faults.map(|variation| Choice { variation, timing: Timing::Always }))
        }
    }

    pub fn surveyed(&self) -> Vec<Choice> {
        self.surveyed.as_ref().map(RefCell::take).unwrap_or_default()
    }

    /// Counts an occasion, and gives whether the variation shows on it.
    fn strikes(&self, choice: &Choice, occasions: &Cell<u64>) -> bool {
        occasions.set(occasions.get() + 1);
        match (&self.surveyed, choice.timing) {
            (Some(surveyed), _) => {
                surveyed.borrow_mut().push(Choice { timing: Timing::Once(occasions.get()), ..*choice });
                false
            }
            (None, Timing::Always) => true,
            (None, Timing::Once(number)) => occasions.get() == number,
            (None, Timing::Every(number)) => occasions.get().is_multiple_of(number),
        }
    }

    pub(super) fn has(&self, quirk: Quirk) -> bool {
        self.chosen.iter().any(|(choice, occasions)| choice.variation.is(quirk) && self.strikes(choice, occasions))
    }

    /// Only a message that the edit would change counts as an occasion. Those of the tester's own looks into a mailbox
    /// are not counted, so that `NAME@2` means the second that the test purpose sees.
    pub(super) fn apply(&self, draft: Draft, settings: &Settings) -> Outgoing {
        let mut outgoing = Outgoing::plain(draft, settings);
        for (choice, occasions) in &self.chosen {
            let Effect::Edit(occasion, change) = choice.variation.effect else { continue };
            let is_uncounted = || has_call_id_ending(&outgoing.draft, ".observer");
            if !occasion.fits(&outgoing.draft)
                || ((self.surveyed.is_some() || choice.timing != Timing::Always) && is_uncounted())
            {
                continue;
            }
            let mut changed = outgoing.clone();
            change(&mut changed);
            if changed.differs_from(&outgoing) && self.strikes(choice, occasions) {
                outgoing = changed;
            }
        }
        outgoing
    }

    /// A repeated response is a fresh occasion for the faults that show once.
    pub(super) fn apply_to_repeat(&self, response: Arc<[u8]>, settings: &Settings) -> Arc<[u8]> {
        let is_once = |(choice, _): &(Choice, _)| matches!(choice.timing, Timing::Once(_));
        if self.surveyed.is_none() && !self.chosen.iter().any(is_once) {
            return response;
        }
        let draft = Draft::of(&Message::parse(response.clone()));
        let outgoing = self.apply(draft.clone(), settings);
        if outgoing.bytes() == draft.to_bytes() { response } else { outgoing.bytes().into() }
    }
}
