//! What the fate of a mailbox's changes says against a verdict.

use std::fmt;
use std::time::Duration;

use mwi_sip::body::summary::Class;

use super::doubt::Doubt;
use super::stop::{StepResult, Stop};
use crate::model::{Change, ChangeStatus};
use crate::record::spoken;

/// What a verdict would take for granted about the mailbox.
#[derive(Debug, Clone)]
pub(in crate::engine) enum Reliance {
    /// A pass, by checks that read the counts of these classes.
    Pass(Vec<Class>),
    /// A failure for want of a NOTIFY that shows the change.
    MissingNotify,
    /// A failure of checks on the summary, which read the counts of these classes.
    WrongSummary(Vec<Class>),
}

/// What has become of the changes that a test purpose has made.
#[derive(Debug, Default)]
pub(in crate::engine) struct MailboxFacts {
    pub unconfirmed: Vec<Unconfirmed>,
    /// Somebody else has emptied a mailbox.
    pub changed_externally: bool,
}

impl MailboxFacts {
    /// The first thing that undermines a verdict.
    pub(super) fn doubt(&self, reliance: &Reliance) -> Option<Doubt> {
        let ends_on_deposit = self.unconfirmed.last().is_some_and(Unconfirmed::is_deposit);
        let reads_only_lamp = matches!(reliance, Reliance::WrongSummary(read) if read.is_empty());
        for change in &self.unconfirmed {
            // What an earlier `clear` has left behind cannot put the lamp out after a new message.
            let is_overtaken = ends_on_deposit && reads_only_lamp && !change.is_deposit();
            if !is_overtaken && change.undermines(reliance) {
                return Some(Doubt::Unconfirmed(Box::new(change.clone())));
            }
        }
        match reliance {
            Reliance::WrongSummary(_) if self.changed_externally => Some(Doubt::ChangedExternally),
            _ => None,
        }
    }
}

/// Ends the steps if a deposit has left nothing that the AS shows, since all that follows would rest on that deposit.
pub(in crate::engine) fn assess_deposits(mailboxes: &MailboxFacts) -> StepResult {
    for change in &mailboxes.unconfirmed {
        if change.is_deposit() && change.status == ChangeStatus::Unseen && change.observer_error.is_none() {
            return Err(Stop::for_doubt(Doubt::Unconfirmed(Box::new(change.clone()))));
        }
    }
    Ok(())
}

/// Stops a pass that a change undermines, and otherwise gives a remark for each change that could not be observed.
pub(in crate::engine) fn assess_changes_for_pass(
    mailboxes: &MailboxFacts,
    classes_read: Vec<Class>,
) -> StepResult<Vec<String>> {
    if let Some(doubt) = mailboxes.doubt(&Reliance::Pass(classes_read)) {
        return Err(Stop::for_doubt(doubt));
    }
    let mut unobservable: Vec<&Unconfirmed> =
        mailboxes.unconfirmed.iter().filter(|change| change.status == ChangeStatus::Unobservable).collect();
    unobservable.dedup();
    Ok(unobservable.iter().map(ToString::to_string).collect())
}

/// How a message is left, as far as that bears on what its failure means.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Delivery {
    /// By a call of this length, whose class is only a hint to the AS.
    Call(Duration),
    /// By MESSAGE, whose class is only a hint too.
    Message,
    /// By a means that sets the class itself.
    #[default]
    Direct,
}

/// A change of a mailbox that has not shown as it should.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Unconfirmed {
    pub user: String,
    pub change: Change,
    pub status: ChangeStatus,
    pub delivery: Delivery,
    /// Why the tester could not look into the mailbox, if it could not.
    pub observer_error: Option<String>,
}

impl Unconfirmed {
    fn is_deposit(&self) -> bool {
        matches!(self.change, Change::Deposit(_))
    }

    fn undermines(&self, reliance: &Reliance) -> bool {
        match (self.status, self.change, reliance) {
            (ChangeStatus::Unseen | ChangeStatus::Overshot, ..)
            | (ChangeStatus::Unobservable, _, Reliance::MissingNotify) => true,
            (ChangeStatus::Uncounted { lamp_was_on }, _, Reliance::Pass(_)) => lamp_was_on,
            (ChangeStatus::Misfiled(_), Change::Deposit(class), Reliance::Pass(read)) => {
                class != Class::Voice || read.contains(&class)
            }
            // Only a means that sets the class makes the count of that class the AS's fault.
            (ChangeStatus::Misfiled(_), Change::Deposit(class), Reliance::WrongSummary(read))
                if read.contains(&class) =>
            {
                self.delivery != Delivery::Direct
            }
            (ChangeStatus::Misfiled(_), Change::Deposit(class), Reliance::WrongSummary(_)) => class != Class::Voice,
            _ => false,
        }
    }
}

impl fmt::Display for Unconfirmed {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { user, change, status, delivery, observer_error } = self;
        let (action, class) = match change {
            Change::Deposit(class) => ("deposit", class.name()),
            Change::Read(class) | Change::ReadSome { class, .. } => ("read", class.name()),
            Change::Clear => ("clear", ""),
        };
        let noun = class.replace('-', " ");
        let item = class.trim_end_matches("-message");
        let what =
            if self.is_deposit() { format!("the {noun} left for {user}") } else { format!("the `{action}` of {user}") };
        let disclaim = if self.is_deposit() && item != "voice" && item != "none" {
            format!("; if the AS keeps no such messages, set `pics.{item}: false`")
        } else {
            String::new()
        };
        match (status, observer_error) {
            (ChangeStatus::Unseen, Some(cause)) => {
                write!(out, "{what} could not be confirmed, since {cause}")
            }
            (ChangeStatus::Unseen, None) => {
                let greeting = match delivery {
                    Delivery::Call(length) if self.is_deposit() => format!(
                        ". Most likely the call of {} ended during the greeting; raise `actions.deposit.call.duration`",
                        spoken(*length)
                    ),
                    _ => String::new(),
                };
                write!(
                    out,
                    "{what} never showed, not even when the tester asked anew: either `actions.{action}` does not change this mailbox within `pixit.notify_timeout`, or the AS does not report it{greeting}{disclaim}"
                )
            }
            (ChangeStatus::Overshot, _) => write!(
                out,
                "{what} took more new messages away than its `count`: either `actions.read` ignores MWI_COUNT, or the AS miscounts"
            ),
            (ChangeStatus::Unobservable, _) => {
                write!(out, "{what} is not observable, since the lamp was already on and the AS sends no counts")
            }
            (ChangeStatus::Misfiled(other), _) => {
                write!(
                    out,
                    "{what} was counted under {}, so no {noun} was shown to be waiting{disclaim}",
                    other.line_name()
                )
            }
            (ChangeStatus::Uncounted { .. }, _) => {
                write!(
                    out,
                    "{what} did not raise the new count, and the lamp was already on, so nothing shows that it was indicated"
                )
            }
        }
    }
}
