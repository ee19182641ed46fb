//! What a test purpose needs of a profile, known before any packet is sent.

use std::sync::Arc;

use mwi_sip::body::summary::Class;

use crate::engine::upper::action::Operator;
use crate::profile::{ActionKind, Means, Profile, Role, User};
use crate::purpose::{Act, Global, Kind, Purpose, Step, UserKind};
use crate::record::Verdict;

pub fn applies(step: &Step, profile: &Profile) -> bool {
    step.when.iter().all(|selector| selector.holds(profile))
}

/// The verdict and its reason, if the profile alone keeps the test purpose from running.
pub fn obstacle(purpose: &Purpose, profile: &Profile) -> Option<(Verdict, String)> {
    if let Some(selector) = purpose.select.iter().find(|selector| !selector.holds(profile)) {
        return Some((Verdict::NotApplicable, format!("it applies only with {selector}")));
    }
    missing(purpose, profile).map(|reason| (Verdict::Inconc, reason))
}

fn missing(purpose: &Purpose, profile: &Profile) -> Option<String> {
    let (users, interface) = (&profile.users, profile.iut.interface);
    let uses = |global| purpose.globals.contains(&global);
    let lacks = [
        (
            purpose.user == UserKind::Challenged
                && users.challenged.as_ref().is_none_or(|user| user.credentials.is_none()),
            "a user that the IUT challenges; give `users.challenged` a `uri` and a `password`",
        ),
        (
            purpose.steps.iter().any(|step| matches!(&step.kind, Kind::Expect(expect) if expect.authorized))
                && users.served.iter().any(|user| user.credentials.is_none()),
            "credentials to check; give `users.served` a `password`",
        ),
        (uses(Global::Other) && users.served.len() < 2, "two users; add one to `users.served`"),
        (
            uses(Global::Alias) && users.served.iter().all(|user| user.aliases.is_empty()),
            "a second public identity; give `users.served` `aliases`",
        ),
        (
            uses(Global::Account) && purpose.role == Role::As && !users.account_given,
            "the account's public service identity; set `users.account`",
        ),
    ];
    if purpose.hidden_on.contains(&interface) {
        return Some(format!("what it checks is not observable on {interface}; it needs another `iut.interface`"));
    }
    if let Some((_, what)) = lacks.into_iter().find(|(lacking, _)| *lacking) {
        return Some(format!("it needs {what}"));
    }
    let declared = declared_diversion(purpose, profile).is_some();
    purpose.steps.iter().filter(|step| step.advisory.is_none() && applies(step, profile)).find_map(|step| match &step.kind {
        Kind::Act(Act { optional: true, .. } | Act { by_call: true, .. }) => None,
        Kind::Act(Act { kind: ActionKind::Divert | ActionKind::Undivert, .. }) if declared => None,
        Kind::Act(Act { kind: ActionKind::Divert, service: Some(service), .. }) if profile.actions.get(ActionKind::Divert, Class::Voice).is_none() => {
            Some(format!("it needs the diversion `{service}` switched on; set `actions.divert`, or `users.diverted.{service}`, or else `pics.cdiv: false`"))
        }
        Kind::Act(act) => lacks_means(act.kind, act.class, profile),
        Kind::Indication(_) => lacks_means(ActionKind::Indication, Class::Voice, profile),
        _ => None,
    })
}

fn lacks_means(kind: ActionKind, class: Class, profile: &Profile) -> Option<String> {
    match profile.actions.get(kind, class) {
        None if kind == ActionKind::Deposit => {
            Some(format!("it needs a way to leave a {}; set `actions.deposit`", class.name()))
        }
        None => Some(format!("it needs the action `{kind}`; set `actions.{kind}`")),
        Some(Means::Manual {}) if !Operator::is_present() => {
            Some(format!("it needs the action `{kind}`, but {}", Operator::ABSENT))
        }
        Some(_) => None,
    }
}

/// The user on which the operator has switched on the diversion that the test purpose wants.
pub fn declared_diversion<'a>(purpose: &Purpose, profile: &'a Profile) -> Option<&'a Arc<User>> {
    purpose.steps.iter().find_map(|step| match &step.kind {
        Kind::Act(Act { kind: ActionKind::Divert, service, .. }) => profile.users.diverted.get(&(*service)?),
        _ => None,
    })
}

/// The user that a test purpose must have, if no other will do.
pub fn fixed_user<'a>(purpose: &Purpose, profile: &'a Profile) -> Option<&'a Arc<User>> {
    match purpose.user {
        UserKind::Served => declared_diversion(purpose, profile),
        UserKind::Unprovisioned => Some(&profile.users.unprovisioned),
        UserKind::Challenged => profile.users.challenged.as_ref(),
    }
}

/// A restart of a server would take the subscriptions of every other test purpose along.
pub fn runs_alone(purpose: &Purpose) -> bool {
    purpose.role != Role::Ue
        && purpose.has_step(|kind| matches!(kind, Kind::Act(Act { kind: ActionKind::Restart, .. })))
}

/// Higher for a test purpose that waits out timers, so that it starts first.
pub fn slowness(purpose: &Purpose) -> usize {
    let weight = |step: &Step| match &step.kind {
        Kind::Wait(span) if span.since.is_some() => 8,
        Kind::Expect(expect) if expect.within.is_some() => 8,
        Kind::Retransmissions(_) => 4,
        Kind::Wait(_) | Kind::Tally(_) => 1,
        _ => 0,
    };
    purpose.steps.iter().map(weight).sum()
}
