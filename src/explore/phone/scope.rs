//! What may be done to one phone and asked of it: first by its profile, then by what it has shown.

use std::time::Duration;

use mwi_sip::body::summary::Class;

use super::operation::{Move, Reason};
use super::symptom::{self, breach_of};
use crate::profile::{ActionKind, Events, Means, Mwi, Profile};

/// A retry is waited for only if the exploration is this many times as long as `pixit.retry_timeout`.
const RETRIES_IN_A_RUN: u32 = 3;

/// What ended a subscription, or kept one from starting.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Notified(Reason),
    RefreshRefused(u16),
    SubscribeRefused(u16),
}

/// Whether the phone subscribes anew after an ending (RFC 6665 4.1.3, RFC 3842 3.6). The ids are requirements.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sequel {
    AtOnce(&'static str),
    /// Within `pixit.retry_timeout`.
    Later(&'static str),
    Never(&'static str),
    /// The phone may subscribe anew, and a sequence can go on if the phone does so soon.
    Optional,
    /// Nothing is asked, and nothing awaited.
    Open,
}

/// What the `indication` action can tell.
#[derive(Debug, Clone, Copy)]
pub struct Indication {
    pub has_counts: bool,
    pub has_lamp: bool,
    /// The action gives only what the phone has printed since the latest NOTIFY.
    pub is_output: bool,
}

#[derive(Debug, Clone)]
pub struct Scope {
    pub events: Events,
    pub mwi: Mwi,
    pub t1: Duration,
    pub indication: Option<Indication>,
    pub can_challenge: bool,
    /// The transport is UDP.
    pub can_retransmit: bool,
    /// Without the action `register`, a short registration makes the phone register again.
    pub registers_on_demand: bool,
    waits_for_retries: bool,
    /// The moves that need something which the profile or the phone lacks.
    unusable: Vec<Move>,
    /// The endings after which the phone has used its permission to stay away.
    final_endings: Vec<Ending>,
    /// What is not explored, and why.
    pub left_out: Vec<String>,
}

/// Why a phone cannot be explored, with the remedy.
pub fn obstacle(profile: &Profile) -> Option<&'static str> {
    if profile.actions.without_manual().get(ActionKind::Start, Class::Voice).is_none() {
        return Some(
            "each sequence starts the phone anew, so `actions.start` must need no operator; use `spawn`, `command` or `http`",
        );
    }
    let is_manual =
        |(kind, _, means): (ActionKind, _, &Means)| kind == ActionKind::Logoff && matches!(means, Means::Manual {});
    if profile.actions.iter().any(is_manual) {
        return Some(
            "each sequence ends with `actions.logoff`, so that must need no operator; automate it or remove it",
        );
    }
    None
}

impl Scope {
    /// `length` is the time that the exploration has.
    pub fn of(profile: &Profile, length: Duration) -> Self {
        let actions = profile.actions.without_manual();
        let means = |kind| actions.get(kind, Class::Voice);
        let time_for_retries = profile.pixit.retry_timeout * RETRIES_IN_A_RUN;
        let mut scope = Self {
            events: profile.iut.events,
            mwi: profile.iut.mwi,
            t1: profile.pixit.t1,
            indication: means(ActionKind::Indication).map(indication_by),
            can_challenge: true,
            can_retransmit: !profile.transport().is_reliable(),
            registers_on_demand: means(ActionKind::Register).is_some(),
            waits_for_retries: time_for_retries <= length,
            unusable: Vec::new(),
            final_endings: Vec::new(),
            left_out: Vec::new(),
        };
        let lacks = |kind: ActionKind| format!("the profile has no automatic `actions.{kind}`");
        if scope.indication.is_none() {
            scope.give_up_display(&lacks(ActionKind::Indication));
        }
        if !profile.supports("calls") {
            scope.give_up(Move::Call, "`pics.calls` is false");
        }
        if means(ActionKind::Dial).is_none() {
            scope.give_up(Move::Dial, &lacks(ActionKind::Dial));
        }
        if !scope.registers_on_demand && profile.actions.get(ActionKind::Register, Class::Voice).is_some() {
            scope.give_up(Move::Register, "`actions.register` needs an operator");
        }
        if !scope.mwi.has_subscriptions() {
            return scope;
        }
        if means(ActionKind::Logoff).is_none() {
            scope.give_up(Move::LogOff, &lacks(ActionKind::Logoff));
        }
        if profile.users.served.iter().any(|user| user.credentials.is_none()) {
            scope.give_up_challenges("`users.served` has no `password`");
        }
        if !scope.waits_for_retries {
            scope.left_out.push(format!(
                "no retry after probation or a failed refresh is demanded, since with this `pixit.retry_timeout` that needs --for {}s",
                time_for_retries.as_secs_f64().ceil()
            ));
        }
        scope
    }

    pub fn can_make(&self, wanted: Move) -> bool {
        !self.unusable.contains(&wanted)
    }

    pub fn give_up(&mut self, unusable: Move, why: &str) {
        self.unusable.push(unusable);
        self.left_out.push(format!("no sequence has the move `{unusable}`, since {why}"));
    }

    pub fn give_up_display(&mut self, why: &str) {
        self.indication = None;
        self.left_out.push(format!("the display is not checked, since {why}"));
    }

    pub fn give_up_challenges(&mut self, why: &str) {
        if self.can_challenge {
            self.can_challenge = false;
            self.left_out.push(format!("no SUBSCRIBE is challenged, since {why}"));
        }
    }

    /// Awaits no more subscriptions after an ending.
    pub fn take_as_final(&mut self, ending: Ending) {
        if self.final_endings.contains(&ending) {
            return;
        }
        self.final_endings.push(ending);
        let after = match ending {
            Ending::Notified(reason) => reason.parameters().to_owned(),
            Ending::RefreshRefused(status) => format!("a {status} to a refresh"),
            Ending::SubscribeRefused(status) => format!("a {status} to a first SUBSCRIBE"),
        };
        self.left_out
            .push(format!("no new subscription is awaited after {after}, since the phone made none soon and need not"));
    }

    pub fn sequel_of(&self, ending: Ending) -> Sequel {
        let sequel = match ending {
            Ending::Notified(Reason::Deactivated) => Sequel::AtOnce(symptom::AFTER_DEACTIVATED),
            Ending::Notified(Reason::Probation) => Sequel::Later(symptom::AFTER_PROBATION),
            Ending::RefreshRefused(481 | 500) => Sequel::Later(symptom::AFTER_FAILED_REFRESH),
            Ending::Notified(Reason::LongProbation) => Sequel::Never(symptom::RETRY_AFTER_AWAITED),
            Ending::Notified(Reason::Rejected) => Sequel::Never(symptom::NOT_AFTER_REJECTED),
            Ending::Notified(Reason::Noresource) => Sequel::Never(symptom::NOT_AFTER_NORESOURCE),
            Ending::Notified(Reason::Invariant) => Sequel::Never(symptom::NOT_AFTER_INVARIANT),
            Ending::Notified(Reason::Unknown) | Ending::RefreshRefused(404) | Ending::SubscribeRefused(404) => {
                Sequel::Open
            }
            Ending::Notified(Reason::Timeout | Reason::Giveup)
            | Ending::RefreshRefused(_)
            | Ending::SubscribeRefused(_) => Sequel::Optional,
        };
        let sequel = match sequel {
            Sequel::Never(id) if breach_of(id, self.events).is_none() => Sequel::Open,
            Sequel::Later(_) if !self.waits_for_retries => Sequel::Optional,
            other => other,
        };
        if self.final_endings.contains(&ending) { Sequel::Open } else { sequel }
    }
}

fn indication_by(means: &Means) -> Indication {
    let Means::Output(pattern) = means else {
        return Indication { has_counts: true, has_lamp: true, is_output: false };
    };
    let has_group = |group: &str| pattern.0.capture_names().any(|name| name == Some(group));
    Indication { has_counts: has_group("new"), has_lamp: has_group("waiting"), is_output: true }
}
