//! What may be done to one AS and asked of it: first by its profile, then by what it has shown.

use std::collections::BTreeSet;
use std::time::Duration;

use mwi_sip::body::summary::Class;

use super::operation::Operation;
use super::symptom::Symptom;
use crate::profile::{ActionKind, Events, Means, Profile};

/// The tester has a Contact for each.
pub const MOST_DEVICES: usize = 3;
/// Some of the answers to NOTIFY that end a subscription by RFC 6665 4.2.2, besides 481.
const FATAL_REFUSALS: [u16; 5] = [404, 410, 480, 489, 604];
/// Some that end it only by RFC 3265 3.2.2.
pub const FATAL_ONLY_BY_RFC_3265: [u16; 2] = [403, 603];
/// An expiry is waited for only if the exploration is this many times as long.
const EXPIRIES_IN_A_RUN: u32 = 3;

#[derive(Debug, Clone)]
pub struct Scope {
    /// How many subscriptions of one user may run at once.
    pub devices: usize,
    /// The classes of which a message can be left. Without any, the mailbox is never touched.
    pub classes: Vec<Class>,
    pub readable: Vec<Class>,
    pub can_clear: bool,
    pub has_counts: bool,
    /// The AS only relays the summaries that the tester publishes.
    pub is_relayed: bool,
    pub lets_expire: bool,
    pub other_refusals: Vec<u16>,
    /// What even a first SUBSCRIBE shows, so that checking for it would end every sequence there.
    pub waived: BTreeSet<Symptom>,
    /// What is not explored, and why.
    pub left_out: Vec<String>,
}

impl Scope {
    pub fn of(profile: &Profile, length: Duration) -> Self {
        let (actions, pixit, has_counts) =
            (profile.actions.without_manual(), &profile.pixit, profile.supports("1.3/2"));
        let has = |kind, class| actions.get(kind, class).is_some();
        // To a call or a MESSAGE the class is only a hint.
        let is_counted_apart = |class: &Class| {
            let means = actions.get(ActionKind::Deposit, *class);
            has_counts
                && profile.supports(pics_item(*class))
                && means.is_some_and(|means| !matches!(means, Means::Call(_) | Means::Message {}))
        };
        let second =
            [Class::Fax, Class::Video, Class::Pager, Class::Multimedia, Class::Text].into_iter().find(is_counted_apart);
        let classes: Vec<Class> =
            [Class::Voice].into_iter().chain(second).filter(|_| has(ActionKind::Deposit, Class::Voice)).collect();
        let needed = (pixit.min_expires + pixit.notify_timeout) * EXPIRIES_IN_A_RUN;
        let stricter = FATAL_ONLY_BY_RFC_3265.into_iter().filter(|_| profile.iut.events == Events::Rfc3265);
        let mut scope = Self {
            devices: MOST_DEVICES,
            readable: classes.iter().copied().filter(|class| has_counts && has(ActionKind::Read, *class)).collect(),
            can_clear: !classes.is_empty() && has(ActionKind::Clear, Class::Voice),
            classes,
            has_counts,
            is_relayed: profile.publishes_mailbox(),
            lets_expire: needed <= length && needed <= pixit.max_expires,
            other_refusals: FATAL_REFUSALS.into_iter().chain(stricter).collect(),
            waived: BTreeSet::new(),
            left_out: Vec::new(),
        };
        let lacks =
            |kind: ActionKind| format!("no `{kind}` is done, since the profile has no automatic `actions.{kind}`");
        let has_mail = !scope.classes.is_empty();
        let gaps = [
            (!has_mail, lacks(ActionKind::Deposit)),
            (
                has_mail && !has_counts,
                "no count is checked and no `read` is done, since `pics.1.3/2` is false".to_owned(),
            ),
            (has_mail && has_counts && scope.readable.is_empty(), lacks(ActionKind::Read)),
            (has_mail && !scope.can_clear, lacks(ActionKind::Clear)),
            (
                needed > length,
                format!(
                    "no subscription expires, since with this `pixit.min_expires` that needs --for {}s",
                    needed.as_secs_f64().ceil()
                ),
            ),
            (
                needed <= length && !scope.lets_expire,
                "no subscription expires, since the others would not outlast it under `pixit.max_expires`".to_owned(),
            ),
        ];
        scope.left_out.extend(gaps.into_iter().filter_map(|(is_gap, words)| is_gap.then_some(words)));
        scope
    }

    /// Does without a deposit or a read that was not seen to work.
    pub fn give_up(&mut self, change: Operation) {
        let (action, classes) = match change {
            Operation::Deposit(Class::Voice) => return self.give_up_mailbox("`deposit` was not seen to work"),
            Operation::Deposit(_) => (ActionKind::Deposit, &mut self.classes),
            _ => (ActionKind::Read, &mut self.readable),
        };
        if let Some(class) = change.class().filter(|class| classes.contains(class)) {
            classes.retain(|other| *other != class);
            self.left_out.push(format!("no `{action}` of a {} is done, since it was not seen to work", class.name()));
        }
        self.readable.retain(|class| self.classes.contains(class));
    }

    pub fn waive(&mut self, symptom: Symptom) {
        let requirement = symptom.requirement();
        self.waived.insert(symptom);
        self.left_out.push(format!("`{requirement}` is checked no further, since even a first SUBSCRIBE breaks it"));
        if symptom == Symptom::WrongState {
            self.give_up_mailbox("no NOTIFY would show it");
        } else {
            self.give_up_expiry("the grant cannot be trusted");
        }
    }

    pub fn give_up_mailbox(&mut self, why: &str) {
        if !std::mem::take(&mut self.classes).is_empty() {
            self.left_out.push(format!("no message is left, read or cleared, since {why}"));
        }
        (self.readable, self.can_clear) = (Vec::new(), false);
    }

    pub fn give_up_expiry(&mut self, why: &str) {
        if std::mem::take(&mut self.lets_expire) {
            self.left_out.push(format!("no more subscriptions expire, since {why}"));
        }
    }
}

pub fn pics_item(class: Class) -> &'static str {
    class.name().trim_end_matches("-message")
}
