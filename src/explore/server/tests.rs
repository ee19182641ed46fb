use std::time::Duration;

use mwi_sip::body::summary::Class::{Fax, Voice};
use mwi_sip::{Message, Transport};

use super::generator;
use super::observation::{Excuse, Observation, observe};
use super::operation::Intent::{Ends, Expires, Refuses, Stays};
use super::operation::Operation::{Clear, Deposit, Read, ReadOne, Refresh, Retransmit, Subscribe};
use super::operation::{Device, Operation};
use super::oracle::legalised;
use super::scope::Scope;
use super::script;
use super::symptom::Symptom;
use crate::engine::Outcome;
use crate::explore::explorer::choices;
use crate::explore::runner::Sequence;
use crate::explore::script::Heading;
use crate::explore::subject::{Fault, Violation};
use crate::profile::{ActionKind, Events, Profile, Role};
use crate::purpose::{Aspect, CheckId};
use crate::record::{Case, Event, EventKind, Finding, Hop, SourceLine, Verdict};

const A: Device = Device(0);
const B: Device = Device(1);
const C: Device = Device(2);

fn scope_with(change: impl FnOnce(&mut Profile)) -> Scope {
    let mut profile = Profile::bundled(Role::As).unwrap();
    change(&mut profile);
    Scope::of(&profile, Duration::from_secs(60))
}

fn heading() -> Heading {
    Heading { id: "X".to_owned(), title: "x".to_owned(), seed: 0 }
}

fn sequences(seed: u64, scope: &Scope) -> Vec<Vec<Operation>> {
    (1..=40).map(|number| generator::sequence(&mut choices(seed, number), scope, &|_| false)).collect()
}

#[test]
fn a_seed_repeats_its_legal_choices_and_each_step_has_its_origin() {
    let scope = scope_with(|_| {});
    assert_eq!(sequences(1, &scope), sequences(1, &scope));
    assert!(sequences(2, &scope).iter().all(|other| !sequences(1, &scope).contains(other)));
    for operations in sequences(1, &scope) {
        assert_eq!(legalised(operations.clone(), &scope), operations);
        let sequence = Sequence::new(operations, &scope, None, "", &heading()).unwrap();
        assert_eq!(sequence.origins.len(), sequence.purpose.steps.len());
    }
}

#[test]
fn nothing_is_done_that_the_profile_rules_out() {
    let scope = scope_with(|profile| {
        profile.iut.events = Events::Rfc6665;
        profile.pixit.min_expires = Duration::from_secs(60);
        profile.actions.remove(ActionKind::Read);
        profile.pics.extend(["fax", "video", "pager", "multimedia", "text"].map(|item| (item.to_owned(), false)));
    });
    let is_ruled_out = |operation: &Operation| {
        matches!(operation, Read(_) | Deposit(Fax)) || matches!(operation.intent(), Some(Expires | Refuses(403 | 603)))
    };
    assert!(sequences(1, &scope_with(|_| {})).concat().iter().any(is_ruled_out));
    assert!(!sequences(1, &scope).concat().iter().any(is_ruled_out));
    assert_eq!(scope.left_out.len(), 2);
}

#[test]
fn counts_start_from_zero_or_from_what_was_first_told() {
    let operations = [Deposit(Voice), Subscribe(A, Stays), Deposit(Voice), Refresh(A, Stays)];
    let text = |scope: &Scope| script::of(&operations, scope, Some(Symptom::WrongState), &heading()).text;
    assert!(text(&scope_with(|_| {})).contains("Voice-Message: { new: 2 }"));
    let uncleared = text(&scope_with(|profile| profile.actions.remove(ActionKind::Clear)));
    assert!(uncleared.contains("{ new: { min: 1 } }") && uncleared.contains("${op2.body.Voice-Message.new} + 1"));
}

#[test]
fn a_read_of_one_message_lowers_the_count_by_one() {
    let operations = [Deposit(Voice), Deposit(Voice), Subscribe(A, Stays), ReadOne(Voice), Refresh(A, Stays)];
    let text = |scope: &Scope| script::of(&operations, scope, Some(Symptom::WrongState), &heading()).text;
    let cleared = text(&scope_with(|_| {}));
    assert!(cleared.contains("count: 1") && cleared.contains("Voice-Message: { new: 1 }"), "{cleared}");
    let uncleared = text(&scope_with(|profile| profile.actions.remove(ActionKind::Clear)));
    assert!(uncleared.contains("${op3.body.Voice-Message.new} - 1"), "{uncleared}");
}

#[test]
fn only_under_rfc_3265_must_a_fetch_bring_the_state() {
    let operations = [Deposit(Voice), Subscribe(A, Ends)];
    let demands = |events| {
        let scope = scope_with(|profile| profile.iut.events = events);
        let sequence = Sequence::new(operations.to_vec(), &scope, Some(Symptom::WrongState), "", &heading()).unwrap();
        let checks = sequence.purpose.steps.last().unwrap().matchers().iter();
        checks.filter(|check| check.field.is_in_body()).map(|check| !check.optional).collect::<Vec<_>>()
    };
    assert_eq!((demands(Events::Rfc3265), demands(Events::Rfc6665)), (vec![true; 2], vec![false; 2]));
}

#[test]
fn every_kind_of_subscribe_is_retransmitted_but_only_over_udp() {
    let all: Vec<Operation> = (1..=5).flat_map(|seed| sequences(seed, &scope_with(|_| {}))).flatten().collect();
    for request in [Subscribe(A, Stays), Subscribe(A, Ends), Refresh(A, Stays), Refresh(A, Ends)] {
        assert!(all.windows(2).any(|pair| pair == [request, Retransmit]), "{request}");
    }
    let over_tcp = scope_with(|profile| profile.iut.transport = Some(Transport::Tcp));
    assert!(!sequences(1, &over_tcp).concat().contains(&Retransmit));
}

#[test]
fn what_a_cut_leaves_is_made_legal() {
    let cut = [Read(Voice), Refresh(C, Stays), Clear, Refresh(C, Ends), Refresh(C, Stays)];
    assert_eq!(legalised(cut, &scope_with(|_| {})), [Subscribe(A, Stays), Refresh(A, Ends)]);
}

#[test]
fn a_fault_is_known_again_under_other_names() {
    let operations = vec![Subscribe(A, Stays), Refresh(A, Stays), Subscribe(B, Refuses(480)), Refresh(A, Stays)];
    let fault = Fault::<Scope> { symptom: Symptom::Dropped, operations };
    let after = |rest: &[Operation]| [&[Subscribe(A, Stays), Subscribe(B, Stays), Refresh(B, Stays)], rest].concat();
    assert!(fault.is_triggered_by(&after(&[Deposit(Fax), Refresh(A, Refuses(604))])));
    for harmless in
        [&[Refresh(A, Refuses(481))][..], &[Refresh(B, Refuses(480))], &[Refresh(B, Ends), Refresh(A, Refuses(480))]]
    {
        assert!(!fault.is_triggered_by(&after(harmless)), "{harmless:?}");
    }
    assert!(fault.explains(Symptom::Dropped, &after(&[Subscribe(C, Refuses(410))])));
    assert!(!fault.explains(Symptom::Dropped, &after(&[Subscribe(C, Ends)])));
    assert!(!fault.explains(Symptom::NotifiedAfterEnd, &fault.operations));
    assert_eq!(fault.title(), "A running subscription is still known after a subscription, a refresh and a refusal");
}

/// What is made of a refusal of the last SUBSCRIBE, after these messages at these seconds.
fn observed(operations: &[Operation], status: &str, messages: &[(i64, &str)]) -> Observation {
    let (scope, focus) = (scope_with(|_| {}), Some(Symptom::Dropped));
    let sequence = Sequence::new(operations.to_vec(), &scope, focus, "", &heading()).unwrap();
    let origins = &sequence.origins;
    let event = |(second, text): &(i64, &str)| {
        let (address, text) = ("127.0.0.1:1".parse().unwrap(), format!("{text}\nCall-ID: a\n\n").replace('\n', "\r\n"));
        let hop = Hop {
            from: "".into(),
            to: "".into(),
            source: address,
            destination: address,
            transport: Transport::Udp,
            frame: None,
            retransmission: false,
            postamble: false,
            message: Message::parse(text.into_bytes()).into(),
        };
        Event { time: jiff::Timestamp::from_second(*second).unwrap(), what: EventKind::Message(hop) }
    };
    let finding = Finding { received: Some(status.to_owned()), ..Finding::default() };
    let timeline = messages.iter().map(event).collect();
    let case = if matches!(operations.last(), Some(Subscribe(..))) {
        let source = Some(SourceLine { line: origins.last().unwrap().line, ..SourceLine::default() });
        let warnings = vec![Finding { requirement: Some("subscribe-accepted".to_owned()), source, ..finding }];
        Case { verdict: Verdict::Pass, warnings, timeline, ..Case::default() }
    } else {
        Case { verdict: Verdict::Fail, failures: vec![finding], timeline, ..Case::default() }
    };
    let mut outcome = Outcome { case, ..Outcome::default() };
    outcome.broken.push(CheckId { step: origins.len() - 1, aspect: Aspect::Status });
    observe(operations, origins, &sequence.purpose, &mut outcome)
}

fn violated(symptom: Symptom, length: usize) -> Observation {
    Observation::Violated(Violation { symptom, length })
}

#[test]
fn what_an_as_may_do_is_no_violation() {
    let subscribe = (0, "SUBSCRIBE sip:a@b SIP/2.0\nCSeq: 1 SUBSCRIBE\nExpires: 7200");
    let notify = |state: &str| format!("NOTIFY sip:a@b SIP/2.0\nCSeq: 1 NOTIFY\nSubscription-State: {state}");
    let (refreshed, active) = ([Subscribe(A, Stays), Refresh(A, Stays)], notify("active"));
    let ended = |state| observed(&refreshed, "481 Gone", &[subscribe, (0, &active), (1, &notify(state))]);
    assert_eq!(ended("terminated;reason=deactivated"), Observation::Excused(Excuse::Terminated));
    assert_eq!(ended("terminated;reason=timeout"), violated(Symptom::Dropped, 2));
    let grant = (0, "SIP/2.0 200 OK\nCSeq: 1 SUBSCRIBE\nExpires: 60");
    let after = |seconds| observed(&refreshed, "481 Gone", &[subscribe, grant, (seconds, subscribe.1)]);
    assert_eq!((after(70), after(30)), (Observation::Excused(Excuse::Lapsed), violated(Symptom::Dropped, 2)));
    assert_eq!(observed(&[Subscribe(A, Expires)], "423 Brief", &[]), Observation::Excused(Excuse::TooBrief));
    let three = [A, B, C].map(|device| Subscribe(device, Stays));
    assert_eq!(observed(&three, "403 No", &[]), Observation::Excused(Excuse::DeviceLimit));
    assert_eq!(observed(&three[..2], "403 No", &[]), violated(Symptom::Refused, 2));
}

#[test]
fn only_the_announced_end_of_a_wanted_subscription_excuses() {
    let refreshed = [Subscribe(A, Stays), Refresh(A, Stays)];
    let observed = |messages: &[(i64, &str)]| observed(&refreshed, "481 Gone", messages);
    let subscribe = (0, "SUBSCRIBE sip:a@b SIP/2.0\nCSeq: 1 SUBSCRIBE\nExpires: 7200");
    let grant = |seconds: u32| format!("SIP/2.0 200 OK\nCSeq: 1 SUBSCRIBE\nExpires: {seconds}");
    let notify = |state: &str| format!("NOTIFY sip:a@b SIP/2.0\nCSeq: 1 NOTIFY\nSubscription-State: {state}");
    let later = (70, "OPTIONS sip:a@b SIP/2.0\nCSeq: 2 OPTIONS");
    let dropped = violated(Symptom::Dropped, 2);

    let shortened = observed(&[subscribe, (0, &grant(7200)), (0, &notify("active;expires=60")), later]);
    assert_eq!(shortened, Observation::Excused(Excuse::Lapsed));
    assert_eq!(observed(&[subscribe, (0, &grant(0)), later]), Observation::Excused(Excuse::Lapsed));
    assert_eq!(observed(&[subscribe, (0, &grant(7200)), (0, &notify("active;expires=0")), later]), dropped);

    let deactivated = notify("terminated;reason=deactivated");
    assert_eq!(observed(&[subscribe, (0, &notify("pending")), (1, &deactivated)]), dropped);
    let refusal = (0, "SIP/2.0 481 Gone\nCSeq: 1 NOTIFY");
    let refused = observed(&[subscribe, (0, &grant(60)), (0, &notify("active")), refusal, (1, &deactivated), later]);
    assert_eq!(refused, dropped);
}
