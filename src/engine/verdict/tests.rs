use std::time::Duration;

use mwi_sip::body::summary::Class;

use super::claim::doubt;
use super::doubt::Doubt;
use super::*;
use crate::engine::evidence::path::Quality;
use crate::model::{Change, ChangeStatus};
use crate::profile::Pixit;
use crate::record::{Finding, Level, SourceLine, Verdict};

const LIMIT: Duration = Duration::from_secs(5);

fn finding() -> Finding {
    Finding { text: "no NOTIFY came".into(), source: Some(SourceLine::default()), ..Finding::default() }
}

fn failure() -> Stop {
    Stop::failure(finding())
}

fn doubted() -> Stop {
    Stop { doubt: Some(Box::new(Doubt::ConnectionLost)), ..failure() }
}

fn flood() -> Flood {
    Flood { amount: "many".into(), latest: "SUBSCRIBE".into() }
}

fn flooded() -> Stop {
    Obstacle::Flood(flood()).into()
}

fn clean() -> Circumstances {
    Circumstances::default()
}

fn lossy() -> Circumstances {
    Circumstances { path: Quality { lossy: true, ..Quality::default() }, ..clean() }
}

#[test]
fn which_circumstance_undermines_which_claim() {
    let stall = Duration::from_millis(400);
    let stalled = || Circumstances { stall, ..clean() };
    let text = || "x".to_owned();
    let rows = [
        (Claim::Late(LIMIT), clean(), None),
        (Claim::Late(LIMIT), lossy(), Some(Doubt::LossyPath)),
        (Claim::Late(LIMIT), Circumstances { stored_late: true, ..clean() }, Some(Doubt::PerhapsStoredLate)),
        (Claim::Missing(LIMIT), lossy(), None),
        (Claim::Missing(LIMIT), stalled(), None),
        (Claim::Missing(Duration::from_secs(2)), stalled(), Some(Doubt::Stalled(stall))),
        (Claim::Missing(LIMIT), Circumstances { mute: true, ..clean() }, Some(Doubt::Mute)),
        (Claim::Missing(LIMIT), Circumstances { connection_lost: true, ..clean() }, Some(Doubt::ConnectionLost)),
        (Claim::Flawed(LIMIT), Circumstances { connection_lost: true, ..lossy() }, None),
        (Claim::StillPending(LIMIT), clean(), Some(Doubt::StaysPending(LIMIT))),
        (Claim::WrongContent, Circumstances { stall: LIMIT, ..lossy() }, None),
        (Claim::WrongStatus, lossy(), None),
        (Claim::WrongStatus, Circumstances { overloaded: true, ..clean() }, Some(Doubt::Overloaded)),
        (
            Claim::WrongStatus,
            Circumstances { assumed_user: Some(text()), ..clean() },
            Some(Doubt::AssumedUser { user: text() }),
        ),
        (Claim::RightStatus, Circumstances { overloaded: true, ..clean() }, Some(Doubt::Overloaded)),
        (Claim::Surplus, lossy(), None),
        (Claim::Surplus, Circumstances { may_be_old: true, ..lossy() }, Some(Doubt::LossyPath)),
        (Claim::Surplus, Circumstances { refusal_unheard: true, ..clean() }, Some(Doubt::RefusalUnheard)),
        (Claim::Shortfall, lossy(), Some(Doubt::LossyPath)),
        (Claim::OffSchedule, stalled(), Some(Doubt::Stalled(stall))),
        (Claim::GapsInSchedule, clean(), Some(Doubt::UnsteadyPath)),
        (Claim::Silence(LIMIT), stalled(), None),
        (Claim::InTime, lossy(), None),
        (Claim::InTime, Circumstances { late_after_request: Some(text()), ..clean() }, None),
        (
            Claim::InTime,
            Circumstances { late_after_request: Some(text()), ..lossy() },
            Some(Doubt::PerhapsLate { message: text() }),
        ),
        (Claim::Pass, Circumstances { no_sign_of_life: true, ..clean() }, Some(Doubt::NoSignOfLife)),
    ];
    for (claim, facts, expected) in rows {
        assert_eq!(doubt(claim, &facts, &Pixit::default()), expected, "{claim:?} under {facts:?}");
    }
}

#[test]
fn without_failures_a_doubt_stops_only_a_claim_that_a_pass_would_rest_on() {
    let stalled = || Circumstances { stall: LIMIT * 2, ..clean() };
    let goes_on = |claim, failures| assess(claim, failures, stalled(), &Pixit::default()).is_ok();
    assert!(goes_on(Claim::WrongDisplay, Vec::new()));
    assert!(!goes_on(Claim::WrongDisplay, vec![finding()]));
    assert!(!goes_on(Claim::Silence(LIMIT), Vec::new()));
}

#[test]
fn an_early_end_of_retransmissions_warns_unless_it_is_doubted() {
    let pixit = Pixit::default();
    assert!(only_warns(Claim::ScheduleEndsEarly, &clean(), &pixit));
    assert!(!only_warns(Claim::ScheduleEndsEarly, &lossy(), &pixit));
    assert!(!only_warns(Claim::OffSchedule, &clean(), &pixit));
}

#[test]
fn a_flood_gives_way_only_to_a_claim_of_too_many_requests() {
    assert!(!flooded().overrides(Claim::Surplus));
    assert!(flooded().overrides(Claim::Shortfall));
    assert!(Stop::from(Obstacle::NowhereToSend).overrides(Claim::Surplus));
}

#[test]
fn what_follows_a_stop() {
    let plain = StoppedStep::default();
    let should = StoppedStep { is_advisory: true, ..plain };
    let needed = StoppedStep { is_needed: true, ..plain };
    let weighing = |weight| failure().weighing(weight, Departure::Detail);
    let rows = [
        (failure(), StoppedStep::default(), "end"),
        (failure(), should, "warn"),
        (failure(), StoppedStep { is_precondition: true, ..should }, "unchecked"),
        (failure(), StoppedStep { is_interrupted: true, ..should }, "end"),
        (Stop::failure(Finding { source: None, ..finding() }), should, "end"),
        (doubted(), should, "unchecked"),
        (Obstacle::LampNotShown.into(), should, "unchecked"),
        (flooded(), should, "end"),
        (weighing(Weight::Warns), plain, "warn"),
        (weighing(Weight::Warns), needed, "warn and end"),
        (weighing(Weight::Warns), StoppedStep { is_needed: true, ..should }, "warn"),
        (weighing(Weight::Warns), StoppedStep { is_precondition: true, ..plain }, "end"),
        (doubted().weighing(Weight::Warns, Departure::Detail), plain, "end"),
        (weighing(Weight::Permitted), plain, "end without a finding"),
        (weighing(Weight::Permitted), should, "unchecked"),
        (weighing(Weight::Unfounded), plain, "unchecked"),
        (weighing(Weight::Unfounded), needed, "end without a finding"),
    ];
    for (stop, step, expected) in rows {
        let row = format!("{stop:?} in {step:?}");
        let found = match sequel(stop, step) {
            Sequel::End(stop) if matches!(stop.doubt.as_deref(), Some(Doubt::QuestionLeftOpen { .. })) => {
                assert!(stop.findings.is_empty());
                "end without a finding"
            }
            Sequel::End(_) => "end",
            Sequel::WarnAndEnd(_, stop) => {
                assert!(stop.doubt.is_some());
                "warn and end"
            }
            Sequel::Unchecked(_) => "unchecked",
            Sequel::Warn(warnings) => {
                assert_eq!(warnings[0].level, Level::Should);
                "warn"
            }
        };
        assert_eq!(found, expected, "{row}");
    }
}

#[test]
fn the_verdict_of_each_kind_of_evidence() {
    let stopped = |stop| Evidence { stop: Some(stop), ..Evidence::default() };
    let in_flood = |stop| Evidence { stop, flood: Some(flood()), all_steps_ran: true, ..Evidence::default() };
    let counted = |stop| Evidence { flood_was_counted: true, ..in_flood(stop) };
    let rows = [
        (Evidence::default(), Verdict::Pass, ""),
        (stopped(failure()), Verdict::Fail, "no NOTIFY came"),
        (Evidence { in_precondition: true, ..stopped(failure()) }, Verdict::Inconc, "a precondition was not met: no"),
        (stopped(doubted()), Verdict::Inconc, "no NOTIFY came, but a connection failed"),
        (stopped(Obstacle::CallEndedEarly.into()), Verdict::Inconc, "the IUT ended the call early"),
        (in_flood(None), Verdict::Inconc, "the IUT floods"),
        (in_flood(Some(failure())), Verdict::Fail, "no NOTIFY came"),
        (in_flood(Some(doubted())), Verdict::Inconc, "the IUT floods"),
        (in_flood(Some(flooded())), Verdict::Inconc, "the IUT floods"),
        (counted(None), Verdict::Pass, ""),
        (counted(Some(flooded())), Verdict::Pass, ""),
        (Evidence { all_steps_ran: false, ..counted(Some(flooded())) }, Verdict::Inconc, "the IUT floods"),
    ];
    for (evidence, verdict, reason) in rows {
        let row = format!("{evidence:?}");
        let decision = decide(evidence, false);
        assert_eq!(decision.verdict, verdict, "{row}");
        assert!(decision.reason.starts_with(reason), "{row} gave {}", decision.reason);
    }
}

#[test]
fn strict_fails_a_broken_must_and_keeps_a_should_as_a_warning() {
    let breach = |level| Finding { rule: Some("grant".into()), level, ..Finding::default() };
    let evidence = || Evidence { warnings: vec![breach(Level::Should), breach(Level::Must)], ..Evidence::default() };
    assert_eq!(decide(evidence(), false).verdict, Verdict::Pass);
    let Decision { verdict, failures, warnings, .. } = decide(evidence(), true);
    assert_eq!((verdict, failures.len(), warnings.len()), (Verdict::Fail, 1, 1));
}

fn unconfirmed(change: Change, status: ChangeStatus, delivery: Delivery) -> Unconfirmed {
    Unconfirmed { user: String::new(), change, status, delivery, observer_error: None }
}

#[test]
fn which_change_of_a_mailbox_undermines_which_verdict() {
    let fax_as_voice = |by| unconfirmed(Change::Deposit(Class::Fax), ChangeStatus::Misfiled(Class::Voice), by);
    let voice = |status| unconfirmed(Change::Deposit(Class::Voice), status, Delivery::Direct);
    let unseen_clear = || unconfirmed(Change::Clear, ChangeStatus::Unseen, Delivery::Direct);
    let pass = || Reliance::Pass(Vec::new());
    let wrong_lamp = || Reliance::WrongSummary(Vec::new());
    let wrong_fax_count = || Reliance::WrongSummary(vec![Class::Fax]);
    let rows = [
        (wrong_fax_count(), vec![fax_as_voice(Delivery::Direct)], false),
        (wrong_fax_count(), vec![fax_as_voice(Delivery::Message)], true),
        (wrong_lamp(), vec![fax_as_voice(Delivery::Direct)], true),
        (pass(), vec![fax_as_voice(Delivery::Direct)], true),
        (pass(), vec![voice(ChangeStatus::Unobservable)], false),
        (Reliance::MissingNotify, vec![voice(ChangeStatus::Unobservable)], true),
        (pass(), vec![voice(ChangeStatus::Unseen)], true),
        (wrong_lamp(), vec![voice(ChangeStatus::Unseen)], true),
        (wrong_lamp(), vec![unseen_clear()], true),
        (wrong_lamp(), vec![unseen_clear(), voice(ChangeStatus::Unobservable)], false),
    ];
    for (reliance, unconfirmed, expected) in rows {
        let facts = MailboxFacts { unconfirmed, changed_externally: false };
        assert_eq!(facts.doubt(&reliance).is_some(), expected, "{reliance:?} under {facts:?}");
    }
}
