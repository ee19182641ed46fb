//! What a test purpose needs of a profile, known before any packet is sent.

use std::sync::Arc;

use mwi_sip::body::summary::Class;

use crate::engine::upper::action::Operator;
use crate::profile::{ActionKind, Means, Profile, Role, User};
use crate::purpose::{Act, Global, Kind, Purpose, Step, UserKind};
use crate::record::Verdict;

/// Why a test purpose does not run, and the verdict that it gets instead.
#[derive(Debug)]
pub struct NotRun {
    pub verdict: Verdict,
    pub reason: String,
}

/// Whether the profile meets the step's `when`.
pub fn applies(step: &Step, profile: &Profile) -> bool {
    step.when.iter().all(|selector| selector.holds(profile))
}

/// What in the profile alone keeps the test purpose from running.
pub fn obstacle(purpose: &Purpose, profile: &Profile) -> Option<NotRun> {
    if let Some(selector) = purpose.select.iter().find(|selector| !selector.holds(profile)) {
        return Some(NotRun { verdict: Verdict::NotApplicable, reason: format!("it applies only with {selector}") });
    }
    let interface = profile.iut.interface;
    let reason = if purpose.hidden_on.contains(&interface) {
        format!("what it checks is not observable on {interface}; it needs another `iut.interface`")
    } else if purpose.listens() && !profile.registers_users() && !profile.can_end_a_trunk() {
        "the server must know where to send its NOTIFYs; set `iut.interface: gm` to register as a phone, \
         or `tester.address` with the port to which its trunk leads"
            .to_owned()
    } else if let Some(missing) = missing_user(purpose, profile) {
        format!("it needs {missing}")
    } else {
        missing_action(purpose, profile)?
    };
    Some(NotRun { verdict: Verdict::Inconc, reason })
}

/// What the profile's `users` lack for the test purpose, with the remedy.
fn missing_user(purpose: &Purpose, profile: &Profile) -> Option<&'static str> {
    let users = &profile.users;
    let uses = |global| purpose.globals.contains(&global);
    if purpose.user == UserKind::Challenged && users.challenged.as_ref().is_none_or(|user| user.credentials.is_none()) {
        return Some("a user that the IUT challenges; give `users.challenged` a `uri` and a `password`");
    }
    let checks_credentials = purpose.has_step(|kind| matches!(kind, Kind::Expect(expect) if expect.authorized));
    if checks_credentials && users.served.iter().any(|user| user.credentials.is_none()) {
        return Some("credentials to check; give `users.served` a `password`");
    }
    if uses(Global::Other) && users.served.len() < 2 {
        return Some("two users; add one to `users.served`");
    }
    if uses(Global::Alias) && users.served.iter().all(|user| user.aliases.is_empty()) {
        return Some("a second public identity; give `users.served` `aliases`");
    }
    if uses(Global::Account) && purpose.role == Role::As && !users.account_given {
        return Some("the account's public service identity; set `users.account`");
    }
    None
}

/// The reason, if a step that is no mere recommendation needs an action that the profile lacks.
fn missing_action(purpose: &Purpose, profile: &Profile) -> Option<String> {
    let has_diverted_user = declared_diversion(purpose, profile).is_some();
    let can_divert = profile.actions.get(ActionKind::Divert, Class::Voice).is_some();
    let mut required = purpose.steps.iter().filter(|step| step.advisory.is_none() && applies(step, profile));
    required.find_map(|step| match &step.kind {
        Kind::Act(Act { optional: true, .. } | Act { by_call: true, .. }) => None,
        Kind::Act(Act { kind: ActionKind::Divert | ActionKind::Undivert, .. }) if has_diverted_user => None,
        Kind::Act(Act { kind: ActionKind::Divert, service: Some(service), .. }) if !can_divert => Some(format!(
            "it needs the diversion `{service}` switched on; \
             set `actions.divert`, or `users.diverted.{service}`, or else `pics.cdiv: false`"
        )),
        Kind::Act(act) => missing_means(act.kind, act.class, profile),
        Kind::Indication(_) => missing_means(ActionKind::Indication, Class::Voice, profile),
        _ => None,
    })
}

fn missing_means(kind: ActionKind, class: Class, profile: &Profile) -> Option<String> {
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
        Kind::Act(Act { kind: ActionKind::Divert, service: Some(service), .. }) => profile.users.diverted.get(service),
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
