//! The moves of a phone's network, and of its user.

use std::fmt;

use super::body::Body;

/// How a SUBSCRIBE is accepted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Grant {
    /// For longer than a sequence takes.
    Long,
    /// For `pixit.short_grant`.
    Short,
    /// For long, but the first NOTIFY says pending.
    Pending,
}

/// Why a NOTIFY ends a subscription.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Reason {
    Deactivated,
    Timeout,
    /// With a `retry-after` of a second.
    Probation,
    /// With a `retry-after` of an hour.
    LongProbation,
    Giveup,
    Rejected,
    Noresource,
    Invariant,
    Unknown,
}

impl Reason {
    pub const ALL: [Self; 9] = [
        Self::Deactivated,
        Self::Timeout,
        Self::Probation,
        Self::LongProbation,
        Self::Giveup,
        Self::Rejected,
        Self::Noresource,
        Self::Invariant,
        Self::Unknown,
    ];

    /// The parameters of Subscription-State.
    pub fn parameters(self) -> &'static str {
        match self {
            Self::Deactivated => "reason=deactivated",
            Self::Timeout => "reason=timeout",
            Self::Probation => "reason=probation;retry-after=1",
            Self::LongProbation => "reason=probation;retry-after=3600",
            Self::Giveup => "reason=giveup;retry-after=1",
            Self::Rejected => "reason=rejected",
            Self::Noresource => "reason=noresource",
            Self::Invariant => "reason=invariant",
            Self::Unknown => "reason=x-unknown",
        }
    }
}

/// The Subscription-State of an unsolicited NOTIFY.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Form {
    Active,
    Terminated,
    Stateless,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Move {
    /// Accepts the SUBSCRIBE that waits for its response, and notifies unless a NOTIFY has overtaken the response.
    Grant(Grant),
    /// Answers that SUBSCRIBE with 401 or 407, and awaits the next try.
    Challenge(u16),
    Refuse(u16),
    Notify(Body),
    /// Sends the NOTIFY of the move before again.
    Retransmit,
    /// A second notifier answers the first SUBSCRIBE.
    Fork,
    /// A NOTIFY cuts a long subscription short, and the refresh is awaited.
    Shorten,
    /// Awaits the refresh of a short subscription.
    AwaitRefresh,
    End(Reason),
    /// Awaits a new subscription after the move before has ended one.
    AwaitSubscribe,
    /// Lets `pixit.short_grant` pass, in which a timer that should have stopped would fire.
    Pause,
    Unsolicited(Form, Body),
    Register,
    Call,
    Dial,
    HangUp,
    LogOff,
}

impl Move {
    /// The status, if the move is a response to the phone's SUBSCRIBE.
    pub fn status(self) -> Option<u16> {
        match self {
            Self::Grant(_) => Some(200),
            Self::Challenge(status) | Self::Refuse(status) => Some(status),
            _ => None,
        }
    }

    pub fn brings_refresh(self) -> bool {
        matches!(self, Self::Shorten | Self::AwaitRefresh)
    }

    /// The moves that could take this one's place and are plainer.
    pub fn plainer(self) -> Vec<Self> {
        let mut plainer = match self {
            Self::Grant(_) => vec![Self::Grant(Grant::Long)],
            Self::Challenge(_) => vec![Self::Challenge(401)],
            Self::Refuse(_) => vec![Self::Refuse(481), Self::End(Reason::Deactivated)],
            Self::Notify(_) => vec![Self::Notify(Body::Plain)],
            Self::End(_) => vec![Self::End(Reason::Deactivated)],
            Self::Unsolicited(form, body) => vec![
                Self::Unsolicited(Form::Active, Body::Plain),
                Self::Unsolicited(form, Body::Plain),
                Self::Unsolicited(Form::Active, body),
            ],
            Self::Dial => vec![Self::Call],
            _ => Vec::new(),
        };
        plainer.retain(|other| *other != self);
        plainer
    }

    /// The word for a title, unless the move only goes with another.
    pub fn noun(self) -> Option<&'static str> {
        Some(match self {
            Self::Grant(Grant::Pending) => "pending subscription",
            Self::Grant(_) => return None,
            Self::Challenge(_) => "challenge",
            Self::Refuse(_) => "refusal",
            Self::Notify(_) => "NOTIFY",
            Self::Retransmit => "retransmission",
            Self::Fork => "fork",
            Self::Shorten | Self::AwaitRefresh => "refresh",
            Self::End(_) => "ending",
            Self::AwaitSubscribe => "new subscription",
            Self::Pause => "pause",
            Self::Unsolicited(..) => "unsolicited NOTIFY",
            Self::Register => "re-registration",
            Self::Call => "incoming call",
            Self::Dial => "outgoing call",
            Self::HangUp => "hang-up",
            Self::LogOff => "log-off",
        })
    }
}

/// A sentence without its full stop.
impl fmt::Display for Move {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Grant(Grant::Long) => out.write_str("The phone's SUBSCRIBE is accepted"),
            Self::Grant(Grant::Short) => out.write_str("The phone's SUBSCRIBE is accepted for a short time"),
            Self::Grant(Grant::Pending) => out.write_str("The phone's SUBSCRIBE is accepted as pending"),
            Self::Challenge(status) => {
                write!(out, "The phone's SUBSCRIBE is challenged with {status}, and comes again")
            }
            Self::Refuse(status) => write!(out, "The phone's SUBSCRIBE is refused with {status}"),
            Self::Notify(body) => write!(out, "A NOTIFY brings {body}"),
            Self::Retransmit => out.write_str("That NOTIFY is retransmitted"),
            Self::Fork => out.write_str("A second notifier sends a NOTIFY"),
            Self::Shorten => out.write_str("A NOTIFY shortens the subscription, and the phone sends a refresh"),
            Self::AwaitRefresh => out.write_str("The phone sends a refresh"),
            Self::End(reason) => write!(out, "A NOTIFY ends the subscription with {}", reason.parameters()),
            Self::AwaitSubscribe => out.write_str("The phone sends a new SUBSCRIBE"),
            Self::Pause => out.write_str("Some time passes"),
            Self::Unsolicited(Form::Active, body) => write!(out, "An unsolicited NOTIFY brings {body}"),
            Self::Unsolicited(Form::Terminated, body) => {
                write!(out, "An unsolicited NOTIFY that says terminated brings {body}")
            }
            Self::Unsolicited(Form::Stateless, body) => {
                write!(out, "An unsolicited NOTIFY without Subscription-State brings {body}")
            }
            Self::Register => out.write_str("The phone registers again"),
            Self::Call => out.write_str("The phone is called, and answers"),
            Self::Dial => out.write_str("The phone makes a call"),
            Self::HangUp => out.write_str("The other side hangs up"),
            Self::LogOff => out.write_str("The user logs off"),
        }
    }
}
