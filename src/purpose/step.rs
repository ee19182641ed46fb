//! The steps of a test purpose, checked and ready to run.

use std::sync::Arc;

use mwi_sip::body::summary::Class;
use mwi_sip::{Method, names};
use wildmatch::WildMatch;

use super::{Check, Field, Origin, Selector};
use crate::model::Change;
use crate::profile::{ActionKind, Diversion, Interface, Template, term};
use crate::requirement::Requirement;

#[derive(Debug)]
pub struct Step {
    pub kind: Kind,
    pub origin: Origin,
    /// A failure here is a missing precondition, not the IUT's fault.
    pub given: bool,
    /// The `should` block that the step stands in. A failure there warns and ends the block.
    pub advisory: Option<usize>,
    /// The step runs only if all of these hold.
    pub when: Vec<Selector>,
    pub dialog: String,
    /// What later steps call this step's message or moment.
    pub name: Option<String>,
    /// What the step's own checks rest on. [`Step::requirement_of`] also knows those of its matchers.
    pub requirement: Option<Arc<Requirement>>,
    pub clause: Option<String>,
    /// Shown with a failure.
    pub note: Option<String>,
}

#[derive(Debug)]
pub enum Kind {
    Send(Send),
    /// Sends the named request again, unchanged.
    Resend(String),
    Expect(Box<Expect>),
    /// Answers the named request.
    Reply(String, Reply),
    Answer(Policy),
    Tally(Tally),
    Wait(Span),
    /// Waits for the other runs of a crowd.
    Gather,
    Retransmissions(Retransmissions),
    Act(Act),
    Indication(Indication),
    Call(Call),
    HangUp,
    Listen(Listen),
    Register,
    Deregister,
    Disconnect,
}

#[derive(Debug)]
pub struct Call {
    pub uri: Option<Template>,
    pub from: Option<Template>,
    /// For the 2xx that answers the call.
    pub checks: Vec<Check>,
}

/// A device that gets NOTIFYs outside any subscription. They count as requests of the step's dialog.
#[derive(Debug)]
pub struct Listen {
    /// Whose device it is; by default the user's.
    pub user: Option<Template>,
}

term! {
    /// Which of the tester's two sides of an S-CSCF a step uses.
    #[derive(Default)]
    Leg { #[default] Main = "mw", Isc = "isc" }
}

#[derive(Debug, Clone)]
pub struct HeaderChange {
    pub name: String,
    /// `None` leaves the header out.
    pub value: Option<Template>,
}

#[derive(Debug)]
pub struct Send {
    pub method: Method,
    /// The Request-URI and To of a new dialog; by default the user.
    pub uri: Option<Template>,
    /// The sender of a new dialog; by default the user.
    pub from: Option<Template>,
    /// Shapes the request as one from a neighbouring network.
    pub from_abroad: bool,
    pub behind_nat: bool,
    /// A NOTIFY outside any subscription, which starts the dialog anew.
    pub unsolicited: bool,
    pub headers: Vec<HeaderChange>,
    pub body: Option<Template>,
    pub compact: bool,
}

#[derive(Debug)]
pub enum Awaited {
    /// The final response to the dialog's last request, with one of these codes.
    Response(Statuses),
    Request(Method),
}

/// Single codes and whole classes.
#[derive(Debug)]
pub struct Statuses(pub Vec<std::ops::RangeInclusive<u16>>);

impl Statuses {
    pub fn contains(&self, status: u16) -> bool {
        self.0.iter().any(|range| range.contains(&status))
    }

    pub fn admits_success(&self) -> bool {
        (200..300).any(|status| self.contains(status))
    }

    fn is_any(&self) -> bool {
        (200..700).all(|status| self.contains(status))
    }

    /// Whether a code is named by itself, not just as one of its class.
    pub fn names(&self, status: u16) -> bool {
        self.0.contains(&(status..=status))
    }
}

impl std::fmt::Display for Statuses {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let word = |range: &std::ops::RangeInclusive<u16>| {
            if range.len() == 1 { range.start().to_string() } else { format!("{}xx", range.start() / 100) }
        };
        out.write_str(&self.0.iter().map(word).collect::<Vec<_>>().join(" or "))
    }
}

#[derive(Debug)]
pub struct Expect {
    pub awaited: Awaited,
    pub leg: Leg,
    pub checks: Vec<Check>,
    /// `None` when the reply is left to a later step, or never given.
    pub reply: Option<Reply>,
    /// The request starts the step's dialog instead of belonging to it.
    pub opens_dialog: bool,
    /// The step's dialog is a device that listens, so the request belongs to no dialog of SIP.
    pub unsolicited: bool,
    pub since: Option<String>,
    pub within: Option<Template>,
    pub not_before: Option<Template>,
    /// Requests that fail the checks are answered, and the wait goes on.
    pub eventually: bool,
    /// The request need not come.
    pub optional: bool,
    /// Each such request in the whole time must meet the checks.
    pub every: bool,
    /// The step is left out unless the dialog's latest request was answered 2xx.
    pub if_accepted: bool,
    /// The request must prove the user's credentials.
    pub authorized: bool,
    /// The standing rules whose breach fails this step.
    pub enforce: Vec<WildMatch>,
}

impl Expect {
    /// Whether a matcher says what the value of a header must be.
    pub fn checks_header(&self, name: &str) -> bool {
        let is_named = |checked: &str| names::expanded(checked).eq_ignore_ascii_case(name);
        self.checks.iter().any(|check| matches!(&check.field, Field::Header(checked) if is_named(checked)))
    }
}

#[derive(Debug, Clone)]
pub struct Reply {
    pub status: u16,
    pub headers: Vec<HeaderChange>,
}

/// Which requests a step is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Dialog,
    /// Those outside every dialog that the steps have named.
    New,
    Any,
    /// Those addressed to the diversion target.
    Target,
}

/// How requests that no step awaits are answered from now on.
#[derive(Debug)]
pub struct Policy {
    pub method: Method,
    pub scope: Scope,
    pub status: u16,
    /// The headers to leave out.
    pub without: Vec<String>,
}

/// A stretch of time.
#[derive(Debug)]
pub struct Span {
    pub length: Template,
    pub since: Option<String>,
    pub until: Option<Until>,
}

term! {
    /// What ends a wait early.
    Until {
        /// The notifier has ended the dialog's subscription.
        Terminated = "terminated",
    }
}

/// Watches for a time, then judges how many requests came.
#[derive(Debug)]
pub struct Tally {
    /// `None` counts every method.
    pub method: Option<Method>,
    pub scope: Scope,
    /// Counting starts here; by default at the last thing that the tester did.
    pub since: Option<String>,
    pub watch: Template,
    pub at_most: Option<usize>,
    pub at_least: Option<usize>,
    pub min_gap: Option<Template>,
    /// Leaves out the requests that an `expect` has taken.
    pub unexpected_only: bool,
    pub except: Option<Exception>,
}

term! {
    /// The requests that a watch leaves out.
    Exception {
        /// A SUBSCRIBE with `Expires: 0`.
        Unsubscription = "unsubscription",
        /// Whatever a UE sends after a REGISTER that ends its registration.
        AfterDeregistration = "after-deregistration",
    }
}

#[derive(Debug)]
pub struct Retransmissions {
    pub of: String,
    pub hidden_on: Vec<Interface>,
}

#[derive(Debug)]
pub struct Act {
    pub kind: ActionKind,
    pub class: Class,
    pub urgent: bool,
    /// How many new messages a read is for, if not for all.
    pub count: Option<u32>,
    /// The identity acted on; by default the user.
    pub user: Option<Template>,
    pub service: Option<Diversion>,
    /// What a UE is to subscribe to.
    pub account: Option<Template>,
    /// How long a UE's registration lasts.
    pub registration: Option<Template>,
    /// Skipped when the profile has no means for it.
    pub optional: bool,
    /// The deposit must be a call, whatever the profile's means.
    pub by_call: bool,
}

impl Act {
    /// What the action does to a mailbox, if anything.
    pub fn change(&self) -> Option<Change> {
        match self.kind {
            ActionKind::Deposit => Some(Change::Deposit(self.class)),
            ActionKind::Read => Some(Change::read(self.class, self.count)),
            ActionKind::Clear => Some(Change::Clear),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub struct Indication {
    pub checks: Vec<Check>,
    /// The question for an operator.
    pub ask: String,
}

/// One thing that a step checks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Aspect {
    /// The message comes, and in time.
    Arrival,
    NotEarly,
    /// The first NOTIFY after a 2xx shows the subscription to be active.
    Active,
    /// The message belongs to the right transaction and dialog.
    Belonging,
    WellFormed,
    Status,
    Authorized,
    Rules,
    /// The matcher with this index.
    Matcher(usize),
    AtMost,
    AtLeast,
    Gap,
    Pattern,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CheckId {
    pub step: usize,
    pub aspect: Aspect,
}

impl Step {
    /// Whether the tester does something here, so that what came before cannot be its effect.
    pub fn is_stimulus(&self) -> bool {
        matches!(self.kind, Kind::Send(_) | Kind::Resend(_) | Kind::Act(_) | Kind::Call(_) | Kind::HangUp)
            || matches!(self.kind, Kind::Listen(_) | Kind::Register | Kind::Deregister | Kind::Disconnect)
    }

    pub fn matchers(&self) -> &[Check] {
        match &self.kind {
            Kind::Expect(expect) => &expect.checks,
            Kind::Call(call) => &call.checks,
            Kind::Indication(indication) => &indication.checks,
            _ => &[],
        }
    }

    /// The requirement that one check of the step rests on: the innermost of matcher, step, `use` and test purpose.
    /// `None` leaves the check to its `clause` and `should`.
    pub fn requirement_of(&self, aspect: Aspect) -> Option<&Arc<Requirement>> {
        let of_matcher = match aspect {
            Aspect::Matcher(index) => self.matchers().get(index).and_then(|check| check.requirement.as_ref()),
            _ => None,
        };
        of_matcher.or(self.requirement.as_ref())
    }

    /// What the step checks, but for [`Aspect::Active`], which depends on the messages before.
    pub fn aspects(&self) -> Vec<Aspect> {
        let candidates = match &self.kind {
            Kind::Expect(expect) => vec![
                (Aspect::Arrival, !expect.optional),
                (Aspect::WellFormed, true),
                (
                    Aspect::Belonging,
                    matches!(expect.awaited, Awaited::Response(_))
                        || !(expect.opens_dialog || expect.optional || expect.unsolicited),
                ),
                (Aspect::Status, matches!(&expect.awaited, Awaited::Response(codes) if !codes.is_any())),
                (Aspect::NotEarly, expect.not_before.is_some()),
                (Aspect::Authorized, expect.authorized),
                (Aspect::Rules, !expect.enforce.is_empty()),
            ],
            Kind::Tally(tally) => {
                vec![
                    (Aspect::AtMost, tally.at_most.is_some()),
                    (Aspect::AtLeast, tally.at_least.is_some()),
                    (Aspect::Gap, tally.min_gap.is_some()),
                ]
            }
            Kind::Retransmissions(_) => vec![(Aspect::Pattern, true)],
            _ => Vec::new(),
        };
        let own = candidates.into_iter().filter_map(|(aspect, checked)| checked.then_some(aspect));
        own.chain((0..self.matchers().len()).map(Aspect::Matcher)).collect()
    }
}
