//! The ways in which a bundled IUT can be made to differ: faults, and styles that are legal.
//!
//! # Adding a variation
//!
//! Each variation is one row of a table, from which `list --faults`, `--fault` and the selftest all take it.
//!
//! | The IUT should | Add a row to | And |
//! |---|---|---|
//! | send a wrong start line or header, or send at a wrong time | `message_faults.rs` | |
//! | send a header where the event framework forbids one, or drop a route | `framework_faults.rs` | |
//! | send a wrong body | `body_faults.rs` or `presence_faults.rs` | |
//! | write or time a message in an odd but legal way | `styles.rs` | |
//! | decide differently, wrongly or legally | `quirks.rs` | ask `node.has(Quirk::Name)` where the IUT decides |
//!
//! A row of the first four kinds names the messages that it concerns, and edits each with the helpers in `outgoing.rs`.
//! Put `node.has(..)` last in its condition: each call counts as an occasion on which the quirk could show.

mod body_faults;
mod framework_faults;
mod message_faults;
mod outgoing;
mod presence_faults;
mod quirks;
mod styles;
mod tamper;

use mwi_sip::{Draft, Method};
pub(crate) use outgoing::Outgoing;
pub use quirks::Quirk;
pub use tamper::ActiveVariations;

/// A set of the bundled IUTs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct IutSet(u8);

impl IutSet {
    /// Only [`Server`](crate::Server).
    pub const AS: Self = Self(1);
    /// Only [`Phone`](crate::Phone).
    pub const UE: Self = Self(2);
    /// Only [`Proxy`](crate::Proxy).
    pub const SCSCF: Self = Self(4);
    const ALL: Self = Self(7);

    const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether the two sets have an IUT in common.
    pub fn includes(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// One fault or legal style.
#[derive(Debug)]
pub struct Variation {
    /// The id that `--fault` takes, which never changes once it is released.
    pub name: &'static str,
    /// What the IUT then does, as a sentence without its subject.
    pub about: &'static str,
    /// The IUTs on which the variation has an effect.
    pub parties: IutSet,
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

/// The messages that an edit applies to.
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
    const fn parties(self) -> IutSet {
        match self {
            Self::Notify | Self::Grant => IutSet::AS.and(IutSet::SCSCF),
            Self::Subscribe => IutSet::UE.and(IutSet::SCSCF),
            Self::Invite => IutSet::UE,
            Self::Response | Self::Request | Self::Any => IutSet::ALL,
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
    /// Every variation, in the order in which they are listed to the user.
    pub fn all() -> impl Iterator<Item = &'static Self> + Clone {
        [quirks::ALL, message_faults::ALL, framework_faults::ALL, body_faults::ALL, presence_faults::ALL, styles::ALL]
            .into_iter()
            .flatten()
    }

    /// Narrows a row to some of the IUTs that send its messages.
    const fn only(mut self, parties: IutSet) -> Self {
        self.parties = parties;
        self
    }

    /// Whether this fault replaces the IUT's whole behaviour with next to nothing.
    pub fn is_degenerate(&self) -> bool {
        Quirk::DEGENERATE.iter().any(|quirk| self.is(*quirk))
    }

    /// Whether this fault takes three or more operations to show, so that only `explore` finds it.
    pub fn is_latent(&self) -> bool {
        Quirk::LATENT.iter().any(|quirk| self.is(*quirk))
    }

    /// Whether this is the variation that switches the quirk on.
    pub fn is(&self, quirk: Quirk) -> bool {
        matches!(self.effect, Effect::Quirk(own) if own == quirk)
    }
}

/// On which of its occasions a variation shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// On each one.
    Always,
    /// Only on this one, counted from 1.
    Once(u64),
    /// On each one whose number is a multiple of this.
    Every(u64),
}

/// A variation as `--fault` names it: `NAME`, `NAME@2` or `NAME/1000`.
#[derive(Debug, Clone, Copy)]
pub struct Choice {
    /// What the name stands for.
    pub variation: &'static Variation,
    /// What the suffix stands for; without one, [`Timing::Always`].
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
