use std::time::Duration;

use mwi_sip::{Message, Transport};

use super::body::Body;
use super::course::Course;
use super::generator;
use super::operation::Grant::{Long, Short};
use super::operation::Move::{
    AwaitRefresh, AwaitSubscribe, Call, Challenge, Dial, End, Fork, Grant, HangUp, LogOff, Notify, Refuse, Register,
    Shorten, Unsolicited,
};
use super::operation::{Move, Reason};
use super::oracle::{Oracle, legalised};
use super::scope::Scope;
use super::symptom::{REQUIREMENTS, Symptom};
use crate::explore::explorer::choices;
use crate::explore::runner::Sequence;
use crate::explore::script::Heading;
use crate::explore::subject::Fault;
use crate::profile::{ActionKind, Events, Mwi, Profile, Role};
use crate::record::{Event, EventKind, Hop};
use crate::requirement::Requirements;

const PLAIN: Move = Notify(Body::Plain);

fn scope_with(change: impl FnOnce(&mut Profile)) -> Scope {
    let mut profile = Profile::bundled(Role::Ue).unwrap();
    change(&mut profile);
    Scope::of(&profile, Duration::from_secs(60))
}

fn sequences(scope: &Scope) -> Vec<Vec<Move>> {
    (1..=150).map(|number| generator::sequence(&mut choices(1, number), scope, &|_| false)).collect()
}

#[test]
fn the_sequences_are_legal_and_between_them_name_each_requirement() {
    let heading = Heading { id: "X".to_owned(), title: "x".to_owned(), seed: 0 };
    let mut text = String::new();
    for scope in [
        scope_with(|profile| profile.iut.events = Events::Rfc6665),
        scope_with(|profile| profile.iut.mwi = Mwi::Unsolicited),
    ] {
        let mut all = sequences(&scope);
        if scope.mwi.has_subscriptions() {
            // Too rare for a sample of this size.
            all.push(vec![Grant(Long), Shorten, Refuse(404), Move::Pause]);
        }
        for moves in all {
            assert_eq!(legalised(moves.clone(), &scope), moves);
            let sequence = Sequence::new(moves, &scope, None, "", &heading).unwrap();
            assert_eq!(sequence.origins.len(), sequence.purpose.steps.len());
            text += &sequence.purpose.source.text;
        }
    }
    for id in REQUIREMENTS {
        assert!(Requirements::built_in(id).is_some() && text.contains(id), "{id}");
    }
}

#[test]
fn moves_come_while_a_subscribe_waits_and_during_a_call() {
    let scope = scope_with(|_| {});
    let (mut while_asking, mut in_call) = (Vec::new(), Vec::new());
    for moves in sequences(&scope) {
        for (index, made) in moves.iter().enumerate() {
            let before = Oracle::after(&moves[..index], &scope);
            if before.request().is_some() {
                while_asking.extend(made.noun());
            }
            if before.is_in_call {
                in_call.extend(made.noun());
            }
        }
    }
    for noun in ["NOTIFY", "ending", "unsolicited NOTIFY", "re-registration", "hang-up", "log-off", "challenge"] {
        assert!(while_asking.contains(&noun) && in_call.contains(&noun), "{noun}");
    }
}

#[test]
fn nothing_is_done_that_the_profile_rules_out() {
    let scope = scope_with(|profile| {
        profile.pics.insert("calls".to_owned(), false);
        profile.actions.remove(ActionKind::Dial);
        profile.actions.remove(ActionKind::Logoff);
    });
    assert!(!sequences(&scope).concat().iter().any(|made| matches!(made, Call | Dial | HangUp | LogOff)));
    assert_eq!(scope.left_out.len(), 3);
    let unsolicited = scope_with(|profile| profile.iut.mwi = Mwi::Unsolicited);
    assert!(
        sequences(&unsolicited)
            .concat()
            .iter()
            .all(|made| matches!(made, Unsolicited(..) | Register | Call | Dial | HangUp))
    );
}

#[test]
fn nothing_is_asked_that_a_phone_may_refuse() {
    let scope = scope_with(|_| {});
    for moves in [
        &[Challenge(401), Challenge(401)][..],
        &[Grant(Long), End(Reason::Rejected), AwaitSubscribe],
        &[Grant(Long), Fork, End(Reason::Deactivated), AwaitSubscribe],
        &[Grant(Long), Call, Fork],
        &[Grant(Long), Shorten, PLAIN, Refuse(500)],
        &[Grant(super::operation::Grant::Pending), Notify(Body::MessageHeaders)],
    ] {
        assert_eq!(legalised(moves.to_vec(), &scope), moves[..moves.len() - 1], "{moves:?}");
    }
    assert_eq!(
        legalised([Grant(Long), AwaitRefresh, Grant(Short), Shorten], &scope),
        [Grant(Long), Shorten, Grant(Short), AwaitRefresh]
    );
}

#[test]
fn a_fault_is_known_again_only_in_its_circumstances() {
    let scope = scope_with(|_| {});
    let operations = vec![Grant(Long), Call, Shorten, Grant(Long), HangUp, PLAIN];
    let fault = Fault::<Scope> { symptom: Symptom::Refused, operations };
    assert!(fault.is_triggered_by(&[Grant(Short), Dial, Register, AwaitRefresh, Grant(Short), HangUp], &scope));
    assert!(!fault.is_triggered_by(&[Grant(Long), Call, HangUp, Shorten, Grant(Long), Dial, HangUp], &scope));
    assert!(!fault.explains(Symptom::Unanswered, &fault.operations, &scope));
    assert_eq!(
        fault.title(&scope),
        "A NOTIFY of the subscription is accepted after an incoming call, a refresh and a hang-up"
    );
    let early = Fault::<Scope> { symptom: Symptom::Refused, operations: vec![PLAIN] };
    assert_eq!(early.title(&scope), "A NOTIFY of the subscription is accepted while a SUBSCRIBE waits");
    assert!(early.is_triggered_by(&[PLAIN], &scope) && !early.is_triggered_by(&[Grant(Long), PLAIN], &scope));
}

/// The course of these messages at these seconds, after a subscription for 10 s.
fn course(messages: &[(i64, &str)]) -> Course {
    let opening = [
        (
            0,
            "SUBSCRIBE sip:a@b SIP/2.0\nFrom: <sip:a@b>;tag=1\nTo: <sip:a@b>\nCSeq: 1 SUBSCRIBE\nEvent: message-summary",
        ),
        (0, "SIP/2.0 200 OK\nFrom: <sip:a@b>;tag=1\nTo: <sip:a@b>;tag=2\nCSeq: 1 SUBSCRIBE\nExpires: 10"),
    ];
    let address = "127.0.0.1:1".parse().unwrap();
    let event = |(second, text): &(i64, &str)| {
        let hop = Hop {
            from: "".into(),
            to: "".into(),
            source: address,
            destination: address,
            transport: Transport::Udp,
            frame: None,
            retransmission: false,
            postamble: false,
            message: Message::parse(format!("{text}\nCall-ID: a\n\n").replace('\n', "\r\n").into_bytes()).into(),
        };
        Event { time: jiff::Timestamp::from_second(*second).unwrap(), what: EventKind::Message(hop) }
    };
    let timeline: Vec<Event> = opening.iter().chain(messages).map(event).collect();
    Course::of(&timeline, Duration::from_millis(500))
}

#[test]
fn the_course_shows_what_has_upset_a_sequence() {
    let notify = |number: u32, state: &str| {
        format!(
            "NOTIFY sip:a@b SIP/2.0\nFrom: <sip:a@b>;tag=2\nTo: <sip:a@b>;tag=1\nCSeq: {number} NOTIFY\nSubscription-State: {state}"
        )
    };
    let (first, second, last) = (notify(1, "active"), notify(2, "active"), notify(1, "terminated"));
    let ok = "SIP/2.0 200 OK\nFrom: <sip:a@b>;tag=2\nTo: <sip:a@b>;tag=1\nCSeq: 1 NOTIFY";
    let refresh = "SUBSCRIBE sip:a@b SIP/2.0\nFrom: <sip:a@b>;tag=1\nTo: <sip:a@b>;tag=2\nCSeq: 2 SUBSCRIBE";
    let calm = course(&[(0, &first), (0, ok), (9, &second)]);
    assert!(calm.subscriptions == 1 && !calm.has_lapsed && !calm.has_crossing && !calm.has_late_response);
    assert!(course(&[(10, &first)]).has_lapsed);
    assert!(course(&[(0, &first), (0, &second)]).has_crossing);
    assert!(course(&[(1, &last), (1, refresh)]).has_crossing);
    let refreshed_after_end = course(&[(1, &last), (1, ok), (12, refresh)]);
    assert!(!refreshed_after_end.has_crossing && !refreshed_after_end.has_lapsed);
    assert!(course(&[(1, "SUBSCRIBE sip:a@b SIP/2.0\nCSeq: 1 SUBSCRIBE")]).has_late_response);
}
