//! Faults in which no message is wrong: a mailbox has changed, and a phone is not told. A PUBLISH shows such a change,
//! and so does the summary that another device of the subscriber gets.

use std::collections::{HashMap, VecDeque};
use std::net::IpAddr;

use jiff::{SignedDuration, Timestamp};
use mwi_sip::body::summary;
use mwi_sip::{Message, Method};
use mwi_trace::{Place, Sighting};

use super::device::Device;
use super::directory::{Directory, Identity, RegisteredPhone, SharedDevice};
use super::problem::Problem;
use super::wording::{self, Witness};
use crate::capture::analysis::gaps::Gaps;
use crate::capture::time::later;
use crate::model::{MailboxState, TRANSACTION_TIME};

/// A table with this many entries is emptied, and fills again from the traffic.
const MAX_ENTRIES: usize = 100_000;
/// A NOTIFY may be held back for a second (RFC 3842 3.11). A trace that ends within this time shows no missing one.
const PATIENCE: SignedDuration = SignedDuration::from_secs(5);
/// A server that notifies within this time does so at once.
const PROMPT: SignedDuration = SignedDuration::from_millis(50);

struct Change {
    /// The key of the mailbox's owner.
    owner: String,
    summary: MailboxState,
    witness: Witness,
    time: Timestamp,
    server: IpAddr,
    /// The trace has no message in the [`PATIENCE`] before the witness.
    follows_silence: bool,
}

/// A phone that has not been told of a change, and its problem.
enum Untold<'a> {
    Subscribed(SharedDevice, Problem),
    Registered(&'a RegisteredPhone, Problem),
}

impl Untold<'_> {
    fn report(self, owner: &str, directory: &mut Directory) {
        match self {
            Self::Subscribed(device, problem) => device.borrow_mut().report(problem),
            Self::Registered(phone, problem) => directory.add_unsubscribed(owner, phone, problem),
        }
    }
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
    latest_message: Timestamp,
    /// The latest server that was seen to notify a published change at once.
    prompt_server: Option<IpAddr>,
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
        let previous_message = std::mem::replace(&mut self.latest_message, seen.time);
        match message.cseq() {
            Some((_, Method::Register)) => self.on_register(seen, message),
            Some((_, Method::Publish)) if is_request => {
                if let (Some(summary), Some(uri)) = (summary_in(message), message.request_uri()) {
                    let owner = Identity::of(uri).key();
                    let change = Change {
                        owner,
                        summary,
                        witness: Witness::Publish(seen.place),
                        time: seen.time,
                        server: seen.destination.ip(),
                        follows_silence: seen.time.duration_since(previous_message) >= PATIENCE,
                    };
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
            Some((_, Method::Notify)) if is_request => {
                self.time_notify(seen, message);
                if directory.has_several_devices() {
                    self.on_notify(seen, message, directory);
                }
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
            self.add(Change {
                owner,
                summary,
                witness: Witness::OtherDevice(seen.place),
                time: seen.time,
                server: seen.source.ip(),
                follows_silence: false,
            });
        }
    }

    fn add(&mut self, change: Change) {
        insert_bounded(&mut self.latest, change.owner.clone(), change.witness);
        if self.recent.len() >= MAX_ENTRIES {
            self.recent.pop_front();
        }
        self.recent.push_back(change);
    }

    /// Learns whether a server notifies a published change at once.
    fn time_notify(&mut self, seen: &Sighting, notify: &Message) {
        if let Some(Change { witness: Witness::Publish(_), summary, server, time, .. }) = self.recent.back()
            && self.prompt_server != Some(*server)
            && seen.time.duration_since(*time) <= PROMPT
            && summary_in(notify) == Some(*summary)
        {
            self.prompt_server = Some(*server);
        }
    }

    /// The trace has reached `now`.
    pub fn advance(&mut self, now: Timestamp, gaps: &Gaps, directory: &mut Directory) {
        while let Some(change) = self.recent.pop_front_if(|change| later(change.time, TRANSACTION_TIME) <= now) {
            for untold in self.untold_of(&change, None, gaps, directory) {
                untold.report(&change.owner, directory);
            }
        }
    }

    /// The trace ends at `now`. Gives a note if that is too soon to judge a change. If users were named, a phone of
    /// theirs that only registers is a problem too.
    pub fn finish(
        &mut self,
        now: Timestamp,
        are_users_named: bool,
        gaps: &Gaps,
        directory: &mut Directory,
    ) -> Option<String> {
        let mut note = None;
        // A NOTIFY to one device may be the last frame of a trace, and says little of the next.
        for change in self.recent.iter().filter(|change| matches!(change.witness, Witness::Publish(_))) {
            let watched = now.duration_since(change.time);
            for untold in self.untold_of(change, Some(watched), gaps, directory) {
                if self.is_notify_overdue(change, watched) {
                    untold.report(&change.owner, directory);
                } else {
                    note.get_or_insert_with(|| wording::ends_too_soon(change.witness.place(), watched));
                }
            }
        }
        if are_users_named {
            for (key, registration) in &self.registrations {
                if registration.is_granted
                    && directory.devices_of(key).is_empty()
                    && !gaps.any_since(registration.place)
                {
                    let problem = wording::never_subscribed(registration.place, None);
                    directory.add_unsubscribed(key, &registration.phone, problem);
                }
            }
        }
        note
    }

    /// A file ends with its last frame, and not when the capture was stopped. After a silence, that was hardly within
    /// the moment which a prompt server takes.
    fn is_notify_overdue(&self, change: &Change, watched: SignedDuration) -> bool {
        watched >= PATIENCE || (change.follows_silence && self.prompt_server == Some(change.server))
    }

    /// The phones that have not been told of a change. `watched` is how long the trace went on after the change, if
    /// that is too short to be sure.
    fn untold_of(
        &self,
        change: &Change,
        watched: Option<SignedDuration>,
        gaps: &Gaps,
        directory: &Directory,
    ) -> Vec<Untold<'_>> {
        let Change { owner, summary, witness, time, .. } = change;
        let mut untold = Vec::new();
        if self.latest.get(owner) != Some(witness) || gaps.any_since(witness.place()) {
            return untold;
        }
        let devices = directory.devices_of(owner);
        if devices.is_empty()
            && let Some(registration) = self.registrations.get(owner)
            && registration.is_granted
            && *time <= registration.until
            && summary.is_waiting()
            && !gaps.any_since(registration.place)
        {
            let problem = wording::never_subscribed(registration.place, Some(witness.place()));
            untold.push(Untold::Registered(&registration.phone, problem));
        }
        let is_own_watched = devices.iter().any(|device| !self.watches_other(&device.borrow(), owner));
        for shared in devices {
            let device = shared.borrow();
            let Some(told) = device.latest_summary() else { continue };
            if !device.subscription().is_running() || !shows_other_messages(told.summary, summary) {
                continue;
            }
            if !self.watches_other(&device, owner) {
                let is_comparable = matches!(witness, Witness::Publish(_)) || device.watches_own(owner);
                if told.place < witness.place() && is_comparable && device.mailbox().is_none() {
                    let problem = wording::change_not_notified(*witness, summary, told.place, watched);
                    untold.push(Untold::Subscribed(shared.clone(), problem));
                }
            } else if !is_own_watched
                && summary.is_waiting()
                && let Some(target) = device.target()
            {
                let problem = wording::other_mailbox(target, &device.user(), witness.place());
                untold.push(Untold::Subscribed(shared.clone(), problem));
            }
        }
        untold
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
