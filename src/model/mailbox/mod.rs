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
    /// A read of at most so many new messages.
    ReadSome {
        class: Class,
        count: u32,
    },
    Clear,
}

impl Change {
    /// A read of so many new messages, or without a count of all.
    pub fn read(class: Class, count: Option<u32>) -> Self {
        match count {
            Some(count) => Self::ReadSome { class, count },
            None => Self::Read(class),
        }
    }

    fn is_deposit(self) -> bool {
        matches!(self, Self::Deposit(_))
    }
}

/// What the NOTIFYs have shown of a change that is not confirmed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ChangeStatus {
    Unseen,
    /// The lamp was on and no counts are sent, so the deposit could not show.
    Unobservable,
    /// The count of this other class rose.
    Misfiled(Class),
    /// A message arrived, but its class has no more new ones than before.
    Uncounted {
        lamp_was_on: bool,
    },
    /// A read with a count took more new messages away than that.
    Overshot,
}

/// Holds the changes that are made to one mailbox against the NOTIFYs that should show them.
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
    /// The latest action has changed what a summary says.
    has_changed: bool,
    changed_externally: bool,
}

impl Mailbox {
    /// A mailbox that is known to hold nothing.
    pub fn empty() -> Self {
        Self { state: Some(MailboxState::default()), ..Self::default() }
    }

    /// The state as last notified.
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
        self.unconfirmed[self.first_due..].iter().all(|(change, _)| change.is_deposit())
    }

    /// Each change that has not shown as it should, oldest first.
    pub fn unconfirmed(&self) -> &[(Change, ChangeStatus)] {
        &self.unconfirmed
    }

    /// Whether somebody else emptied the mailbox while a message was on its way.
    pub fn changed_externally(&self) -> bool {
        self.changed_externally
    }

    /// Call this before the action starts, since the NOTIFY may come before the action ends.
    pub fn on_action(&mut self, change: Change) {
        if self.is_at_rest() {
            self.baseline = self.state;
            self.outdated.clear();
            self.has_changed = self.state.is_none_or(|state| has_visible_effect(change, &state));
            if !self.has_changed {
                return;
            }
            self.outdated.extend(self.state);
        }
        self.unconfirmed.push((change, ChangeStatus::Unseen));
        self.skip_unobservable_deposits();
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

    /// Returns whether the NOTIFY is stale: the mailbox has been changed, and the NOTIFY does not show that.
    pub fn on_notify(&mut self, notification: &Notification) -> bool {
        let Some(state) = notification.mailbox else { return self.has_changed && !notification.is_first };
        let was_outdated = self.is_outdated(&state);
        let has_advanced = self.confirm_by(state, notification.uncounted_messages);
        if has_advanced && !self.is_at_rest() {
            self.outdated.push(state);
        }
        if !was_outdated {
            self.state = Some(state);
        }
        self.is_outdated(&state)
    }

    /// As [`Self::on_notify`], for a NOTIFY outside any subscription. Nothing need have told the state before an action,
    /// so the first summary after it confirms the change if it is one that the change could have left.
    pub fn on_unsolicited(&mut self, notification: &Notification) -> bool {
        if let Some(state) = notification.mailbox
            && let Some(&(change, _)) = self.unconfirmed.get(self.first_due)
            && !self.has_baseline()
        {
            self.baseline = Some(state);
            self.state = Some(state);
            if could_follow(change, &state) {
                self.confirm_first();
            } else {
                self.outdated.push(state);
            }
        }
        self.on_notify(notification)
    }

    fn is_outdated(&self, state: &MailboxState) -> bool {
        self.outdated.iter().any(|outdated| state.restates(outdated))
    }

    /// Settles the due changes that a notified state shows, oldest first. Returns whether it settled any.
    fn confirm_by(&mut self, state: MailboxState, mut uncounted_messages: usize) -> bool {
        let mut has_advanced = false;
        while let Some(&(change, _)) = self.unconfirmed.get(self.first_due)
            && let Some(before) = self.baseline
        {
            if change.is_deposit() && state.is_empty() && !before.is_dark() {
                self.changed_externally = true;
                self.baseline = Some(state);
                self.outdated = vec![state];
                break;
            }
            let is_last_due = self.first_due + 1 == self.unconfirmed.len();
            match shortfall(change, &before, &state, uncounted_messages > 0) {
                // One NOTIFY may show a read together with a later change.
                Some(ChangeStatus::Overshot) if !is_last_due => self.confirm_first(),
                None => self.confirm_first(),
                Some(ChangeStatus::Unseen) => break,
                Some(status) => {
                    self.unconfirmed[self.first_due] = (change, status);
                    // The count may still follow, as when the message is described before it is stored.
                    if is_last_due && state.restates(&before) {
                        break;
                    }
                    self.first_due += 1;
                }
            }
            has_advanced = true;
            uncounted_messages = uncounted_messages.saturating_sub(1);
            // One NOTIFY may show several deposits.
            self.baseline = Some(match change {
                Change::Deposit(class) if state.new_count(class) > before.new_count(class) => {
                    before.with_deposit(class)
                }
                _ => state,
            });
            self.skip_unobservable_deposits();
        }
        has_advanced
    }

    /// A change that shows also makes up for an earlier read or clear that did not.
    fn confirm_first(&mut self) {
        self.unconfirmed.remove(self.first_due);
        let mut due = self.unconfirmed.split_off(self.first_due);
        self.unconfirmed.retain(|(change, status)| change.is_deposit() || *status == ChangeStatus::Overshot);
        self.first_due = self.unconfirmed.len();
        self.unconfirmed.append(&mut due);
    }

    fn skip_unobservable_deposits(&mut self) {
        if !self.baseline.is_some_and(|state| state.hides_deposits()) {
            return;
        }
        while let Some((Change::Deposit(_), status)) = self.unconfirmed.get_mut(self.first_due) {
            *status = ChangeStatus::Unobservable;
            self.first_due += 1;
            self.outdated.retain(|state| !state.hides_deposits());
        }
    }
}

/// Whether a change could have left this state, whatever the mailbox held before.
fn could_follow(change: Change, state: &MailboxState) -> bool {
    match change {
        Change::Deposit(_) => !state.is_dark(),
        _ => !has_visible_effect(change, state),
    }
}

/// A read or a clear need not be notified if there is no new message for it to take away.
fn has_visible_effect(change: Change, state: &MailboxState) -> bool {
    match change {
        Change::Deposit(_) => true,
        Change::Read(class) if state.has_counts() => state.new_count(class) > 0,
        // Without counts, only the read of the last new message would show.
        Change::ReadSome { class, .. } => state.new_count(class) > 0,
        Change::Read(_) | Change::Clear => !state.is_dark(),
    }
}

/// How the step from one state to the next falls short of showing a change; `None` if the change shows as it should.
/// `is_described` says that the NOTIFY has the headers of a message that it does not count.
fn shortfall(change: Change, before: &MailboxState, after: &MailboxState, is_described: bool) -> Option<ChangeStatus> {
    let has_lamp_changed = after.is_waiting() != before.is_waiting();
    if let Change::ReadSome { class, count } = change
        && after.new_count(class) < before.new_count(class).saturating_sub(count)
    {
        return Some(ChangeStatus::Overshot);
    }
    let Change::Deposit(class) = change else {
        let has_fallen =
            |class| after.total(class) < before.total(class) || after.new_count(class) < before.new_count(class);
        let shows = has_lamp_changed || (after.has_counts() && Class::ALL.into_iter().any(has_fallen));
        return if shows { None } else { Some(ChangeStatus::Unseen) };
    };
    let is_counted = after.new_count(class) > before.new_count(class);
    let is_shown_by_lamp = !after.has_counts() && after.is_waiting() && has_lamp_changed;
    let has_risen = |class: &Class| after.total(*class) > before.total(*class);
    let uncounted = ChangeStatus::Uncounted { lamp_was_on: before.is_waiting() };
    if is_counted || is_shown_by_lamp {
        None
    } else if has_risen(&class) {
        Some(uncounted)
    } else if let Some(other) = Class::ALL.into_iter().find(has_risen) {
        Some(ChangeStatus::Misfiled(other))
    } else if is_described || has_lamp_changed {
        Some(uncounted)
    } else {
        Some(ChangeStatus::Unseen)
    }
}

#[cfg(test)]
mod tests;
