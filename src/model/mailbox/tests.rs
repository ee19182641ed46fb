use mwi_sip::testing::seeded;
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;
use crate::model::testing::notify;

const VOICE: Change = Change::Deposit(Class::Voice);

/// One subscription and the mailbox that it watches.
#[derive(Default)]
struct Watched {
    mailbox: Mailbox,
    last: Option<Notification>,
}

impl Watched {
    fn showing(body: &str) -> Self {
        let mut watched = Self::default();
        watched.is_stale(body);
        watched
    }

    fn is_stale(&mut self, body: &str) -> bool {
        let notification = Notification::of(&notify(1, "active", body), self.last.as_ref());
        self.mailbox.on_notify(self.last.insert(notification))
    }
}

fn summary(new: u32, old: u32, spelling: u8) -> String {
    let status = if new > 0 { "yes" } else { "no" };
    match spelling % 4 {
        0 => format!("Messages-Waiting: {status}\nVoice-Message: {new}/{old}\n"),
        1 => format!("MESSAGES-WAITING : {status}\nMessage-Account: sip:a@b\nvoice-message: {new} / {old} (0/0)\n"),
        2 => format!("Messages-Waiting: {status}\nFax-Message: 0/0\nVoice-Message: 0{new}/{old}\n\n"),
        _ if new + old == 0 => "Messages-Waiting: no\n".to_owned(),
        _ => format!("Messages-Waiting: {status}\nVoice-Message: {new}/{old} (0/0)\n"),
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_change_is_due_until_it_shows_and_a_restatement_is_stale(
        start in (0..3u32, 0..3u32),
        moves in vec((0..3u8, vec(any::<u8>(), 1..4)), 1..12),
    ) {
        let (mut new, mut old) = start;
        let mut watched = Watched::showing(&summary(new, old, 0));
        for (kind, spellings) in moves {
            let (change, after) = [(VOICE, (new + 1, old)), (Change::Read(Class::Voice), (0, old + new)), (Change::Clear, (0, 0))][usize::from(kind)];
            let shows = change == VOICE || new > 0;
            watched.mailbox.on_action(change);
            for spelling in &spellings[1..] {
                prop_assert_eq!(watched.is_stale(&summary(new, old, *spelling)), shows);
                prop_assert_eq!(watched.mailbox.is_at_rest(), !shows);
            }
            (new, old) = after;
            prop_assert!(!watched.is_stale(&summary(new, old, spellings[0])));
            prop_assert!(watched.mailbox.unconfirmed().is_empty() && !watched.mailbox.changed_externally());
        }
    }

    #[test]
    fn a_burst_is_confirmed_by_its_last_count_however_it_is_grouped(start in 0..3u32, shown in vec(any::<bool>(), 1..6)) {
        let mut watched = Watched::showing(&summary(start, 0, 0));
        for _ in 0..=shown.len() {
            watched.mailbox.on_action(VOICE);
        }
        for (count, _) in (start + 1..).zip(&shown).filter(|(_, shown)| **shown) {
            prop_assert!(watched.is_stale(&summary(count, 0, 1)) && !watched.mailbox.is_at_rest());
        }
        prop_assert!(!watched.is_stale(&summary(start + 1 + shown.len() as u32, 0, 0)));
        prop_assert!(watched.mailbox.unconfirmed().is_empty());
    }
}

#[test]
fn without_counts_only_the_first_deposit_can_show() {
    let mut watched = Watched::showing("Messages-Waiting: no\n");
    for _ in 0..2 {
        watched.mailbox.on_action(VOICE);
        assert!(!watched.is_stale("Messages-Waiting: yes\n"));
    }
    assert_eq!(watched.mailbox.unconfirmed(), [(VOICE, ChangeStatus::Unobservable)]);
}

#[test]
fn a_fax_that_raises_the_voice_count_is_misfiled() {
    let mut watched = Watched::showing(&summary(2, 0, 0));
    watched.mailbox.on_action(Change::Deposit(Class::Fax));
    assert!(!watched.is_stale(&summary(3, 0, 0)) && watched.mailbox.is_at_rest());
    assert_eq!(watched.mailbox.unconfirmed(), [(Change::Deposit(Class::Fax), ChangeStatus::Misfiled(Class::Voice))]);
}

#[test]
fn a_message_that_is_only_described_may_still_be_counted() {
    let mut watched = Watched::showing(&summary(1, 0, 0));
    watched.mailbox.on_action(VOICE);
    assert!(watched.is_stale(&(summary(1, 0, 0) + "\nFrom: <sip:a@b>\n")));
    assert_eq!(watched.mailbox.unconfirmed(), [(VOICE, ChangeStatus::Uncounted { lamp_was_on: true })]);
    assert!(!watched.is_stale(&summary(2, 0, 0)) && watched.mailbox.unconfirmed().is_empty());
}

#[test]
fn a_change_that_was_given_up_stays_unconfirmed_unless_it_was_a_clear() {
    for (change, left) in [(VOICE, 1), (Change::Clear, 0)] {
        let mut watched = Watched::showing(&summary(1, 0, 0));
        watched.mailbox.on_action(change);
        watched.mailbox.give_up();
        watched.mailbox.on_action(VOICE);
        watched.is_stale(&summary(2, 0, 0));
        assert_eq!(watched.mailbox.unconfirmed().len(), left);
    }
}

#[test]
fn a_late_clear_from_elsewhere_moves_the_baseline() {
    let mut watched = Watched::showing(&summary(1, 0, 0));
    watched.mailbox.on_action(VOICE);
    assert!(watched.is_stale(&summary(0, 0, 0)) && watched.mailbox.changed_externally());
    assert!(!watched.is_stale(&summary(1, 0, 0)) && watched.mailbox.unconfirmed().is_empty());
}

#[test]
fn a_second_device_that_catches_up_says_nothing_of_the_next_message() {
    let described = |new| summary(new, 0, 0) + &format!("\nMessage-ID: <{new}@a>\n");
    let mut watched = Watched::showing(&summary(1, 0, 0));
    let second_device = watched.last.clone();
    for _ in 0..3 {
        watched.mailbox.on_action(VOICE);
    }
    watched.is_stale(&described(2));
    watched.last = second_device;
    watched.is_stale(&described(2));
    watched.is_stale(&described(4));
    assert_eq!(watched.mailbox.unconfirmed(), []);
}

#[test]
fn without_a_baseline_an_unsolicited_notify_confirms_what_it_could_follow() {
    let told = |lines: &str| Notification::of(&notify(1, "active", &format!("Messages-Waiting: {lines}\n")), None);
    let (dark, lit) = (told("no"), told("yes\nVoice-Message: 3/0"));
    for (change, before, after) in [(Change::Deposit(Class::Voice), &dark, &lit), (Change::Clear, &lit, &dark)] {
        let mut mailbox = Mailbox::default();
        mailbox.on_action(change);
        assert!(!mailbox.on_unsolicited(after) && mailbox.unconfirmed().is_empty());

        let mut mailbox = Mailbox::default();
        mailbox.on_action(change);
        assert!(mailbox.on_unsolicited(before) && !mailbox.is_at_rest());
        assert!(!mailbox.on_unsolicited(after) && mailbox.unconfirmed().is_empty());
    }
}
