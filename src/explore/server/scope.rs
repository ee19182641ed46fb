//! What may be done to one AS and asked of it: first by its profile, then by what it has shown.

use std::collections::BTreeSet;
use std::time::Duration;

use mwi_sip::body::summary::Class;

use super::operation::Operation;
use super::symptom::Symptom;
use crate::model::ends_subscription;
use crate::profile::{ActionKind, Events, Means, Profile};

/// The tester has a Contact for each device.
pub const MOST_DEVICES: usize = 3;
/// A sample of the answers to NOTIFY besides 481. Those are used that end a subscription by the model.
const SAMPLE_REFUSALS: [u16; 7] = [404, 410, 480, 489, 604, 403, 603];
/// An expiry is waited for only if the exploration is this many times as long.
const EXPIRIES_IN_A_RUN: u32 = 3;

#[derive(Debug, Clone)]
pub struct Scope {
    /// How many subscriptions of one user may run at once.
    pub devices: usize,
    /// The classes of which a message can be left. Without any, the mailbox is never touched.
    pub classes: Vec<Class>,
    /// The classes whose new messages can be marked as read.
    pub readable: Vec<Class>,
    /// A read may be given a count.
    pub can_read_one: bool,
    pub can_clear: bool,
    /// The transport is UDP.
    pub can_retransmit: bool,
    /// The NOTIFY for a fetch must have the state, which RFC 6665 4.4.3 does not ask for.
    pub fetch_has_state: bool,
    pub has_counts: bool,
    /// The AS only relays the summaries that the tester publishes.
    pub is_relayed: bool,
    pub lets_expire: bool,
    /// The answers to NOTIFY, besides 481, that end a subscription of this AS.
    pub other_refusals: Vec<u16>,
    /// The symptoms that even a first SUBSCRIBE shows, and whose checks would end every sequence there.
    pub waived: BTreeSet<Symptom>,
    /// What is not explored, and why.
    pub left_out: Vec<String>,
}

impl Scope {
    /// `length` is the time that the exploration has.
    pub fn of(profile: &Profile, length: Duration) -> Self {
        let actions = profile.actions.without_manual();
        let has = |kind, class| actions.get(kind, class).is_some();
        let has_counts = profile.supports("1.3/2");
        let classes = depositable_classes(profile, has_counts);
        let ends = |status: &u16| ends_subscription(*status, profile.iut.events);
        let mut scope = Self {
            devices: MOST_DEVICES,
            readable: classes.iter().copied().filter(|class| has_counts && has(ActionKind::Read, *class)).collect(),
            can_clear: !classes.is_empty() && has(ActionKind::Clear, Class::Voice),
            can_read_one: actions.get(ActionKind::Read, Class::Voice).is_some_and(Means::may_take_count),
            can_retransmit: !profile.transport().is_reliable(),
            fetch_has_state: profile.iut.events == Events::Rfc3265,
            classes,
            has_counts,
            is_relayed: profile.publishes_mailbox(),
            lets_expire: true,
            other_refusals: SAMPLE_REFUSALS.into_iter().filter(ends).collect(),
            waived: BTreeSet::new(),
            left_out: Vec::new(),
        };
        scope.note_missing_actions();
        if let Some(cause) = why_nothing_expires(profile, length) {
            scope.lets_expire = false;
            scope.left_out.push(format!("no subscription expires, since {cause}"));
        }
        scope
    }

    fn note_missing_actions(&mut self) {
        let missing =
            |kind: ActionKind| format!("no `{kind}` is done, since the profile has no automatic `actions.{kind}`");
        if self.classes.is_empty() {
            self.left_out.push(missing(ActionKind::Deposit));
            return;
        }
        if !self.has_counts {
            self.left_out.push("no count is checked and no `read` is done, since `pics.1.3/2` is false".to_owned());
        } else if self.readable.is_empty() {
            self.left_out.push(missing(ActionKind::Read));
        } else if !self.can_read_one {
            self.left_out.push("no single message is read, since `actions.read` takes no count".to_owned());
        }
        if !self.can_clear {
            self.left_out.push(missing(ActionKind::Clear));
        }
    }

    /// Does without a deposit or a read that was not seen to work.
    pub fn give_up(&mut self, change: Operation) {
        let unseen = |action: ActionKind, class: Class| {
            format!("no `{action}` of a {} is done, since it was not seen to work", class.name())
        };
        match change {
            Operation::Deposit(Class::Voice) => self.give_up_mailbox("`deposit` was not seen to work"),
            Operation::Deposit(class) if self.classes.contains(&class) => {
                self.classes.retain(|other| *other != class);
                self.readable.retain(|other| *other != class);
                self.left_out.push(unseen(ActionKind::Deposit, class));
            }
            Operation::Read(class) if self.readable.contains(&class) => {
                self.readable.retain(|other| *other != class);
                self.left_out.push(unseen(ActionKind::Read, class));
            }
            Operation::ReadOne(class) if self.readable.contains(&class) => {
                self.can_read_one = false;
                self.left_out.push(
                    "no single message is read, since `actions.read` was not seen to follow its count".to_owned(),
                );
            }
            _ => {}
        }
    }

    /// Stops checking for a symptom, and does without what only that check could judge.
    pub fn stop_checking(&mut self, symptom: Symptom) {
        let requirement = symptom.title();
        self.waived.insert(symptom);
        self.left_out.push(format!("`{requirement}` is checked no further, since even a first SUBSCRIBE breaks it"));
        if symptom == Symptom::WrongState {
            self.give_up_mailbox("no NOTIFY would show it");
        } else {
            self.give_up_expiry("the grant cannot be trusted");
        }
    }

    pub fn give_up_mailbox(&mut self, why: &str) {
        if !self.classes.is_empty() {
            self.left_out.push(format!("no message is left, read or cleared, since {why}"));
        }
        self.classes.clear();
        self.readable.clear();
        self.can_clear = false;
    }

    pub fn give_up_expiry(&mut self, why: &str) {
        if self.lets_expire {
            self.lets_expire = false;
            self.left_out.push(format!("no more subscriptions expire, since {why}"));
        }
    }
}

/// Voice, and one further class that the AS counts apart, if there is one.
fn depositable_classes(profile: &Profile, has_counts: bool) -> Vec<Class> {
    let actions = profile.actions.without_manual();
    if actions.get(ActionKind::Deposit, Class::Voice).is_none() {
        return Vec::new();
    }
    let is_counted_apart = |class: &Class| match actions.get(ActionKind::Deposit, *class) {
        // To a call or a MESSAGE the class is only a hint.
        None | Some(Means::Call(_) | Means::Message {}) => false,
        Some(_) => has_counts && profile.supports(pics_item(*class)),
    };
    match [Class::Fax, Class::Video, Class::Pager, Class::Multimedia, Class::Text].into_iter().find(is_counted_apart) {
        Some(second) => vec![Class::Voice, second],
        None => vec![Class::Voice],
    }
}

fn why_nothing_expires(profile: &Profile, length: Duration) -> Option<String> {
    let pixit = &profile.pixit;
    let needed = (pixit.min_expires + pixit.notify_timeout) * EXPIRIES_IN_A_RUN;
    if needed > length {
        Some(format!("with this `pixit.min_expires` that needs --for {}s", needed.as_secs_f64().ceil()))
    } else if needed > pixit.max_expires {
        Some("the others would not outlast it under `pixit.max_expires`".to_owned())
    } else {
        None
    }
}

/// The PICS item that says whether the AS keeps messages of a class.
pub fn pics_item(class: Class) -> &'static str {
    class.name().trim_end_matches("-message")
}
