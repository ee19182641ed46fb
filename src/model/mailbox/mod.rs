//! One mailbox: its state as last notified, and the changes that were made to it and are still due to show.

mod contents;
mod state;

pub use contents::{Contents, MessageCounts};

use mwi_sip::body::summary::Class;
pub use state::MailboxState;

use super::Notification;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Deposit(Class),
    Read(Class),
    Clear,
}

/// How far a change has shown, short of showing as it should.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ChangeStatus {
    Unseen,
    /// The lamp was on and no counts are sent, so it could not show.
    Unobservable,
    /// The count of this other class rose.
    Misfiled(Class),
    /// A message arrived, but its class has no more new ones than before.
    Uncounted {
        lamp_was_on: bool,
    },
}

#[derive(Debug, Default)]
pub struct Mailbox {
    /// As last notified, leaving out what only restates an outdated state.
    state: Option<MailboxState>,
    /// The state from which the first due change counts.
    baseline: Option<MailboxState>,
    /// The changes that have not shown as they should, oldest first. Those from `first_due` on are still awaited.
    unconfirmed: Vec<(Change, ChangeStatus)>,
    first_due: usize,
    /// The states that the latest changes have left behind.
    outdated: Vec<MailboxState>,
    has_changed: bool,
    changed_externally: bool,
}

impl Mailbox {
    /// A mailbox that is known to hold nothing.
    pub fn empty() -> Self {
        Self { state: Some(MailboxState::default()), ..Self::default() }
    }

    pub fn state(&self) -> Option<MailboxState> {
        self.state
    }

    /// Whether every change has shown, or has been given up.
    pub fn is_at_rest(&self) -> bool {
        self.first_due == self.unconfirmed.len()
    }

    /// Whether the state before the due changes is known, so that they can show at all.
    pub fn has_baseline(&self) -> bool {
        self.baseline.is_some()
    }

    pub fn awaits_only_deposits(&self) -> bool {
        self.unconfirmed[self.first_due..].iter().all(|(change, _)| matches!(change, Change::Deposit(_)))
    }

    pub fn unconfirmed(&self) -> &[(Change, ChangeStatus)] {
        &self.unconfirmed
    }

    /// Whether it was emptied by somebody else while a message was on its way.
    pub fn changed_externally(&self) -> bool {
        self.changed_externally
    }

    /// Tell it before the action starts, since the NOTIFY may come before the action ends.
    pub fn on_action(&mut self, change: Change) {
        if self.is_at_rest() {
            let changes_nothing = self.state.is_some_and(|state| match change {
                Change::Deposit(_) => false,
                Change::Read(class) => state.is_dark() || (state.has_counts() && state.new_count(class) == 0),
                Change::Clear => state.is_dark(),
            });
            (self.baseline, self.has_changed) = (self.state, !changes_nothing);
            self.outdated = self.state.filter(|_| !changes_nothing).into_iter().collect();
            if changes_nothing {
                return;
            }
        }
        self.unconfirmed.push((change, ChangeStatus::Unseen));
        self.write_off_the_unobservable();
    }

    /// Stops waiting for the due changes. They stay unconfirmed, even if they show later.
    pub fn give_up(&mut self) {
        self.first_due = self.unconfirmed.len();
        self.outdated.clear();
        self.has_changed = false;
    }

    pub fn forget_unconfirmed(&mut self) {
        self.unconfirmed.clear();
        self.give_up();
    }

    /// Gives whether the NOTIFY is stale: the mailbox has been changed, and it does not show that.
    pub fn on_notify(&mut self, notification: &Notification) -> bool {
        let Some(state) = notification.mailbox else { return self.has_changed && !notification.is_first };
        let is_outdated = self.outdated.iter().any(|old| state.restates(old));
        if self.confirm_by(state, notification.uncounted_messages) && !self.is_at_rest() {
            self.outdated.push(state);
        }
        if !is_outdated {
            self.state = Some(state);
        }
        self.outdated.iter().any(|old| state.restates(old))
    }

    /// Gives whether the state shows a change, or a step towards one, that is still due.
    fn confirm_by(&mut self, state: MailboxState, mut described: usize) -> bool {
        let mut has_advanced = false;
        while let Some((&(change, _), before)) = self.unconfirmed.get(self.first_due).zip(self.baseline) {
            if matches!(change, Change::Deposit(_)) && state.is_empty() && !before.is_dark() {
                (self.baseline, self.changed_externally, self.outdated) = (Some(state), true, vec![state]);
                break;
            }
            match effect(change, &before, &state, described > 0) {
                None => self.confirm_first(),
                Some(ChangeStatus::Unseen) => break,
                // The count may still follow, as when the message is described before it is stored.
                Some(uncounted) if state.restates(&before) && self.first_due + 1 == self.unconfirmed.len() => {
                    self.unconfirmed[self.first_due].1 = uncounted;
                    break;
                }
                Some(other) => {
                    self.unconfirmed[self.first_due].1 = other;
                    self.first_due += 1;
                }
            }
            (described, has_advanced) = (described.saturating_sub(1), true);
            // One NOTIFY may show several deposits.
            self.baseline = Some(match change {
                Change::Deposit(class) if state.new_count(class) > before.new_count(class) => {
                    before.with_deposit(class)
                }
                _ => state,
            });
            self.write_off_the_unobservable();
        }
        has_advanced
    }

    /// A change that shows also makes up for an earlier read or clear that did not.
    fn confirm_first(&mut self) {
        self.unconfirmed.remove(self.first_due);
        let mut due = self.unconfirmed.split_off(self.first_due);
        self.unconfirmed.retain(|(change, _)| matches!(change, Change::Deposit(_)));
        self.first_due = self.unconfirmed.len();
        self.unconfirmed.append(&mut due);
    }

    fn write_off_the_unobservable(&mut self) {
        while let Some((Change::Deposit(_), trace)) = self
            .unconfirmed
            .get_mut(self.first_due)
            .filter(|_| self.baseline.is_some_and(|state| state.hides_deposits()))
        {
            (*trace, self.first_due) = (ChangeStatus::Unobservable, self.first_due + 1);
            self.outdated.retain(|old| !old.hides_deposits());
        }
    }
}

/// `None` if the step from one state to the other shows the change as it should.
fn effect(change: Change, before: &MailboxState, after: &MailboxState, is_described: bool) -> Option<ChangeStatus> {
    let has_risen = |class: &Class| after.total(*class) > before.total(*class);
    let has_fallen = |class: &Class| {
        after.total(*class) < before.total(*class) || after.new_count(*class) < before.new_count(*class)
    };
    match change {
        Change::Deposit(class) if after.new_count(class) > before.new_count(class) => None,
        Change::Deposit(_) if !after.has_counts() && after.is_waiting() && !before.is_waiting() => None,
        Change::Deposit(class) if has_risen(&class) => {
            Some(ChangeStatus::Uncounted { lamp_was_on: before.is_waiting() })
        }
        Change::Deposit(_) => Some(match Class::ALL.into_iter().find(has_risen) {
            Some(other) => ChangeStatus::Misfiled(other),
            None if is_described || after.is_waiting() != before.is_waiting() => {
                ChangeStatus::Uncounted { lamp_was_on: before.is_waiting() }
            }
            None => ChangeStatus::Unseen,
        }),
        Change::Read(_) | Change::Clear => {
            let shows =
                after.is_waiting() != before.is_waiting() || (after.has_counts() && Class::ALL.iter().any(has_fallen));
            (!shows).then_some(ChangeStatus::Unseen)
        }
    }
}

#[cfg(test)]
mod tests;
