//! Turns findings and facts into a verdict. The steps only gather the facts; all that is made of them is here, in
//! functions of plain data. docs/verdicts.md has the same as a table.
//!
//! 1. [`assess`] takes one step's claim, failures and circumstances, and lets the steps go on or gives a [`Stop`].
//!    An [`Obstacle`] is a stop too.
//! 2. [`Stop::weigh`] adds what became of the mailbox's changes, if the failures rest on those.
//! 3. [`sequel`] says whether the stop ends the test purpose, by its [`Weight`] and by what later steps need.
//! 4. [`decide`] gives the verdict, and [`withhold::withhold`] takes one back for a doubt that arises later.

mod claim;
mod decision;
pub mod doubt;
mod mailbox;
mod obstacle;
pub mod outcome;
mod stop;
#[cfg(test)]
mod tests;
mod weight;
pub mod withhold;

pub(super) use claim::{Circumstances, Claim, FailedSubscription, assess, only_warns};
pub(super) use decision::{Decision, Evidence, decide};
pub(super) use doubt::OVERLOAD_REMEDY;
pub(super) use mailbox::{Delivery, MailboxFacts, Reliance, Unconfirmed, assess_changes_for_pass, assess_deposits};
pub(super) use obstacle::{Flood, Obstacle};
pub(super) use stop::{Sequel, StepResult, Stop, StoppedStep, sequel};
pub(super) use weight::{Departure, Weight};
