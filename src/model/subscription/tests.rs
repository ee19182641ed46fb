//! The model against seeded sequences of what a subscriber and a notifier can do.

use std::time::Duration;

use mwi_sip::Message;
use mwi_sip::testing::{damaged, seeded};
use proptest::collection::vec;
use proptest::prelude::*;

use super::{End, Model, SubscriptionState, ends_subscription};
use crate::model::testing::{at, edited, notify, response, subscribe};
use crate::profile::Events;

#[derive(Debug, Clone, Copy)]
enum Move {
    /// The seconds asked for, and those granted.
    Refresh(u32, u32),
    RefusedRefresh(u16),
    /// The new count, and the subscriber's status.
    Notify(u32, u16),
    Terminate,
}

fn moves() -> impl Strategy<Value = Vec<Move>> {
    let one = prop_oneof![
        3 => (1..100u32, 1..100u32).prop_map(|(asked, granted)| Move::Refresh(asked, granted.min(asked))),
        1 => proptest::sample::select(&[401u16, 423, 481, 500][..]).prop_map(Move::RefusedRefresh),
        5 => (0..3u32, proptest::sample::select(&[200u16, 200, 200, 401, 403, 481][..]))
            .prop_map(|(count, status)| Move::Notify(count, status)),
        1 => Just(Move::Terminate),
    ];
    vec(one, 0..20)
}

fn summary(count: u32) -> String {
    format!("Messages-Waiting: {}\nVoice-Message: {count}/0\n", if count > 0 { "yes" } else { "no" })
}

struct Script {
    model: Model,
    events: Events,
    sequence: u32,
}

impl Script {
    fn subscribed(events: Events) -> Self {
        let mut script = Self { model: Model::default(), events, sequence: 0 };
        script.play(Move::Refresh(60, 60));
        script
    }

    /// Each move takes a second.
    fn play(&mut self, next: Move) {
        self.sequence += 1;
        let (request, status, expires) = match next {
            Move::Refresh(asked, granted) => (subscribe(self.sequence, asked), 200, granted),
            Move::RefusedRefresh(status) => (subscribe(self.sequence, 60), status, 0),
            Move::Notify(count, status) => (notify(self.sequence, "active", &summary(count)), status, 0),
            Move::Terminate => (notify(self.sequence, "terminated;reason=noresource", ""), 200, 0),
        };
        let answer = response(&request, status, &[("Expires", &expires.to_string())]);
        for message in [request, answer] {
            self.model.observe(at(self.sequence.into()), &message, self.events);
        }
    }

    fn state(&self) -> &SubscriptionState {
        self.model.subscription("call", Some("ue"), Some("as")).unwrap().state()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn only_the_standards_causes_end_a_subscription_and_only_a_refresh_revives_it(moves in moves(), new in any::<bool>()) {
        let mut script = Script::subscribed(if new { Events::Rfc6665 } else { Events::Rfc3265 });
        let mut ended = false;
        for next in moves {
            script.play(next);
            ended = match next {
                Move::Refresh(..) => false,
                Move::Terminate | Move::RefusedRefresh(481) | Move::Notify(_, 481) => true,
                Move::Notify(_, 403) => ended || !new,
                _ => ended,
            };
            prop_assert_eq!(script.state().end().is_some(), ended, "after {:?}", next);
        }
        prop_assert_eq!(script.model.subscriptions().len(), 1);
    }

    #[test]
    fn the_time_left_is_that_of_the_latest_grant(moves in moves(), later in 0..120u32) {
        let mut script = Script::subscribed(Events::Rfc3265);
        let mut expiry = 61;
        for next in moves {
            script.play(next);
            if let Move::Refresh(_, granted) = next {
                expiry = script.sequence + granted;
            }
        }
        let now = script.sequence + later;
        prop_assert_eq!(script.state().time_left(at(now.into())), Some(Duration::from_secs(expiry.saturating_sub(now).into())));
        prop_assert!(script.state().latest_expiry() >= Some(at(expiry.into())));
    }

    #[test]
    fn a_notify_is_a_repeat_exactly_if_the_count_stays(counts in vec(0..3u32, 1..12)) {
        let mut script = Script::subscribed(Events::Rfc3265);
        for (index, count) in counts.iter().enumerate() {
            script.play(Move::Notify(*count, 200));
            let is_repeat = script.model.subscriptions()[0].notified().unwrap().is_repeat;
            prop_assert_eq!(is_repeat, index > 0 && counts[index - 1] == *count);
        }
    }

    #[test]
    fn a_notify_may_overtake_the_2xx(granted in 1..100u32, left in 1..100u32, overtakes in any::<bool>()) {
        let (mut model, opening) = (Model::default(), subscribe(1, 100));
        let mut rest = [response(&opening, 200, &[("Expires", &granted.to_string())]), notify(1, &format!("active;expires={left}"), "")];
        if overtakes {
            rest.reverse();
        }
        for message in [&opening, &rest[0], &rest[1]] {
            model.observe(at(0), message, Events::Rfc3265);
        }
        prop_assert_eq!(model.subscriptions()[0].state().lifetime(), Some(Duration::from_secs(granted.min(left).into())));
    }

    #[test]
    fn damaged_messages_leave_it_bounded(all in vec(damaged(Just(String::from_utf8_lossy(subscribe(1, 60).raw()).into_owned())), 80)) {
        let mut model = Model::default();
        for bytes in all {
            model.observe(jiff::Timestamp::MAX, &Message::parse(bytes).into(), Events::Rfc3265);
        }
        prop_assert!(model.subscriptions().len() <= 64 && model.unanswered.len() <= 64);
    }
}

#[test]
fn a_notify_with_a_wrong_tag_ends_nothing() {
    let mut script = Script::subscribed(Events::Rfc3265);
    script.model.observe(at(2), &edited(&notify(1, "terminated", ""), "tag=ue", "tag=eu"), Events::Rfc3265);
    assert_eq!((script.state().end(), script.model.subscriptions().len()), (None, 1));
}

#[test]
fn a_challenged_subscribe_is_one_subscription_and_a_reused_call_id_two() {
    let (mut model, first) = (Model::default(), subscribe(1, 60));
    let [signed, again] = ["2 SUB", "3 SUB"].map(|sequence| edited(&first, "1 SUB", sequence));
    let messages = [
        first.clone(),
        response(&first, 401, &[]),
        signed.clone(),
        response(&signed, 200, &[]),
        again.clone(),
        response(&again, 403, &[]),
    ];
    for message in messages {
        model.observe(at(0), &message, Events::Rfc3265);
    }
    let ends: Vec<_> = model.subscriptions().iter().map(|subscription| subscription.state().end()).collect();
    assert_eq!(ends, [None, Some(&End::Refused(403))]);
}

#[test]
fn the_cause_of_an_end_takes_the_time_and_the_request_into_account() {
    let by_notifier = End::Terminated(Some("noresource".into()));
    let cases = [
        (&[Move::Refresh(60, 60)][..], 60, None),
        (&[Move::Refresh(60, 60)], 61, Some(End::Expired)),
        (&[Move::Refresh(60, 1), Move::Terminate], 2, Some(End::Expired)),
        (&[Move::Refresh(60, 60), Move::Terminate], 99, Some(by_notifier.clone())),
        (&[Move::Refresh(60, 0), Move::Terminate], 2, Some(by_notifier.clone())),
        (
            &[Move::Refresh(60, 60), Move::Notify(1, 481), Move::Refresh(0, 0), Move::Terminate],
            4,
            Some(End::Unsubscribed),
        ),
        (&[Move::Refresh(0, 0)], 1, Some(End::Fetched)),
        (&[Move::Refresh(0, 0), Move::Terminate], 2, Some(End::Fetched)),
        (&[Move::Refresh(60, 60), Move::Refresh(0, 0), Move::Terminate], 3, Some(End::Unsubscribed)),
        (&[Move::Refresh(60, 60), Move::Terminate, Move::RefusedRefresh(481)], 3, Some(by_notifier)),
        (&[Move::Refresh(60, 60), Move::Notify(1, 481)], 99, Some(End::NotifyRefused(481))),
    ];
    for (moves, now, end) in cases {
        let mut script = Script { model: Model::default(), events: Events::Rfc3265, sequence: 0 };
        for next in moves {
            script.play(*next);
        }
        assert_eq!(script.state().end_by(at(now)), end, "{moves:?} at {now}");
    }
}

#[test]
fn the_end_of_a_further_fork_leaves_the_first_subscription_alive() {
    let mut script = Script { model: Model::default(), events: Events::Rfc3265, sequence: 0 };
    script.play(Move::Refresh(60, 60));
    script.play(Move::Notify(1, 200));
    let of_fork = edited(&notify(1, "terminated", ""), "tag=as", "tag=fork");
    script.model.observe(at(3), &of_fork, Events::Rfc3265);
    assert!(script.state().is_alive(at(4)));
    script.play(Move::Terminate);
    assert!(script.state().is_closed());
}

#[test]
fn rfc_6665_lets_fewer_refusals_end_a_subscription() {
    for (status, by_3265, by_6665) in [(200, false, false), (407, false, false), (403, true, false), (481, true, true)]
    {
        assert_eq!(ends_subscription(status, Events::Rfc3265), by_3265, "{status}");
        assert_eq!(ends_subscription(status, Events::Rfc6665), by_6665, "{status}");
    }
}
