//! Faults in which no message is wrong: a mailbox has changed, and a phone is not told. A PUBLISH shows such a change,
//! and so does the summary that another device of the subscriber gets.

use std::collections::{HashMap, VecDeque};

use jiff::{SignedDuration, Timestamp};
use mwi_sip::body::summary;
use mwi_sip::{Message, Method};
use mwi_trace::{Place, Sighting};

use super::device::{Device, SentSummary};
use super::directory::{Directory, Identity, RegisteredPhone};
use super::wording::{self, Witness};
use crate::capture::analysis::gaps::Gaps;
use crate::capture::time::later;
use crate::model::{MailboxState, TRANSACTION_TIME};

/// A table with this many entries is emptied, and fills again from the traffic.
const MAX_ENTRIES: usize = 100_000;

struct Change {
    /// The key of the mailbox's owner.
    owner: String,
    summary: MailboxState,
    witness: Witness,
    time: Timestamp,
}

struct Registration {
    phone: RegisteredPhone,
    place: Place,
    until: Timestamp,
    is_granted: bool,
}

#[derive(Default)]
pub struct Mailboxes {
    /// By the key of the user.
    registrations: HashMap<String, Registration>,
    /// The PUBLISH requests without an answer, by their branch.
    publishing: HashMap<String, Change>,
    /// The changes for which a NOTIFY may still come, oldest first.
    recent: VecDeque<Change>,
    /// What showed the latest change of each mailbox.
    latest: HashMap<String, Witness>,
}

fn insert_bounded<T>(table: &mut HashMap<String, T>, key: String, value: T) {
    if table.len() >= MAX_ENTRIES {
        table.clear();
    }
    table.insert(key, value);
}

fn summary_in(request: &Message) -> Option<MailboxState> {
    if request.token("Event") != Some(summary::EVENT) {
        return None;
    }
    MailboxState::read(request.body()).filter(MailboxState::has_status)
}

impl Mailboxes {
    /// The directory must have seen the message.
    pub fn observe(&mut self, seen: &Sighting, message: &Message, directory: &Directory) {
        let is_request = message.method().is_some();
        match message.cseq() {
            Some((_, Method::Register)) => self.on_register(seen, message),
            Some((_, Method::Publish)) if is_request => {
                if let (Some(summary), Some(uri)) = (summary_in(message), message.request_uri()) {
                    let owner = Identity::of(uri).key();
                    let change = Change { owner, summary, witness: Witness::Publish(seen.place), time: seen.time };
                    insert_bounded(&mut self.publishing, message.branch().to_owned(), change);
                }
            }
            Some((_, Method::Publish)) if message.is_final() => {
                if let Some(change) = self.publishing.remove(message.branch())
                    && message.is_success()
                {
                    self.add(Change { time: seen.time, ..change });
                }
            }
            Some((_, Method::Notify)) if is_request && directory.has_several_devices() => {
                self.on_notify(seen, message, directory);
            }
            _ => {}
        }
    }

    fn on_register(&mut self, seen: &Sighting, message: &Message) {
        let Some(user) = message.uri("To").map(Identity::of) else { return };
        let key = user.key();
        if message.method().is_none() {
            if message.is_success()
                && let Some(registration) = self.registrations.get_mut(&key)
            {
                registration.is_granted = true;
            }
            return;
        }
        let Some(contact) = message.first_entry("Contact") else { return };
        let seconds = message.binding_expiry(contact);
        if seconds == 0 || contact == "*" {
            self.registrations.remove(&key);
            return;
        }
        let phone = RegisteredPhone::of(&user, message);
        let until = later(seen.time, SignedDuration::from_secs(seconds.into()));
        insert_bounded(
            &mut self.registrations,
            key,
            Registration { phone, place: seen.place, until, is_granted: false },
        );
    }

    fn on_notify(&mut self, seen: &Sighting, notify: &Message, directory: &Directory) {
        let (Some(summary), Some(user)) = (summary_in(notify), notify.uri("To")) else { return };
        let owner = Identity::of(user).key();
        let devices = directory.devices_of(&owner);
        let is_told_here = |device: &Device| device.latest_summary().is_some_and(|told| told.place == seen.place);
        // A subscriber's devices may watch different mailboxes, and only the subscriber's own is followed.
        let is_own = devices.iter().any(|device| is_told_here(&device.borrow()) && device.borrow().watches_own(&owner));
        if devices.len() > 1 && is_own && !notify.has_state("pending") && !notify.has_state("terminated") {
            self.add(Change { owner, summary, witness: Witness::OtherDevice(seen.place), time: seen.time });
        }
    }

    fn add(&mut self, change: Change) {
        insert_bounded(&mut self.latest, change.owner.clone(), change.witness);
        if self.recent.len() >= MAX_ENTRIES {
            self.recent.pop_front();
        }
        self.recent.push_back(change);
    }

    /// The trace has reached `now`.
    pub fn advance(&mut self, now: Timestamp, gaps: &Gaps, directory: &mut Directory) {
        while let Some(change) = self.recent.pop_front_if(|change| later(change.time, TRANSACTION_TIME) <= now) {
            self.judge(&change, None, gaps, directory);
        }
    }

    /// The trace ends at `now`. If users were named, a phone of theirs that only registers is a problem too.
    pub fn finish(&mut self, now: Timestamp, are_users_named: bool, gaps: &Gaps, directory: &mut Directory) {
        while let Some(change) = self.recent.pop_front() {
            // A NOTIFY to one device may be the last frame of a trace, and says little of the next.
            if matches!(change.witness, Witness::Publish(_)) {
                self.judge(&change, Some(now.duration_since(change.time)), gaps, directory);
            }
        }
        if !are_users_named {
            return;
        }
        for (key, registration) in &self.registrations {
            if registration.is_granted && directory.devices_of(key).is_empty() && !gaps.any_since(registration.place) {
                directory.add_unsubscribed(
                    key,
                    &registration.phone,
                    wording::never_subscribed(registration.place, None),
                );
            }
        }
    }

    /// `watched` is how long the trace went on after the change, if that is too short to be sure.
    fn judge(&self, change: &Change, watched: Option<SignedDuration>, gaps: &Gaps, directory: &mut Directory) {
        let Change { owner, summary, witness, time } = change;
        if self.latest.get(owner) != Some(witness) || gaps.any_since(witness.place()) {
            return;
        }
        let devices = directory.devices_of(owner);
        if devices.is_empty() {
            if let Some(registration) = self.registrations.get(owner)
                && registration.is_granted
                && *time <= registration.until
                && summary.is_waiting()
                && !gaps.any_since(registration.place)
            {
                let problem = wording::never_subscribed(registration.place, Some(witness.place()));
                directory.add_unsubscribed(owner, &registration.phone, problem);
            }
            return;
        }
        let is_own_watched = devices.iter().any(|device| !self.watches_other(&device.borrow(), owner));
        for device in devices {
            let mut device = device.borrow_mut();
            let Some(SentSummary { place: told_at, summary: told }) = device.latest_summary() else { continue };
            if !device.subscription().is_running() || !shows_other_messages(told, summary) {
                continue;
            }
            if !self.watches_other(&device, owner) {
                let is_comparable = matches!(witness, Witness::Publish(_)) || device.watches_own(owner);
                if told_at < witness.place() && is_comparable && device.mailbox().is_none() {
                    device.report(wording::change_not_notified(*witness, summary, told_at, watched));
                }
            } else if !is_own_watched
                && summary.is_waiting()
                && let Some(target) = device.target()
            {
                let problem = wording::other_mailbox(target, &device.user(), witness.place());
                device.report(problem);
            }
        }
    }

    /// A URI other than the user's may be that of the voicemail service. It is a mailbox if the server's summaries name
    /// it as their account, or if something was published for it.
    fn watches_other(&self, device: &Device, owner: &str) -> bool {
        device.target().is_some_and(|target| {
            target.key != owner && (target.is_named_as_account || self.latest.contains_key(&target.key))
        })
    }
}

/// A server may leave the counts out, so only the lamp and the new counts that both give are compared.
fn shows_other_messages(told: &MailboxState, actual: &MailboxState) -> bool {
    let (told_new, actual_new) = (told.new_messages(), actual.new_messages());
    told.is_waiting() != actual.is_waiting() || (told_new > 0 && actual_new > 0 && told_new != actual_new)
}
