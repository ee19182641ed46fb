//! Where the runs of a crowd wait for each other, and who carries out a restart for all.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use tokio::sync::{Notify, oneshot};
use tokio::time::Instant;

/// A place at which every run waits until no run is under way any more.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Meeting {
    /// The `gather` or the `restart` step at this position.
    Step { position: usize, restarts: bool },
    /// The steps are over, whether they held or not, and the clean-up has not begun.
    End,
}

struct Restart {
    began: Instant,
    /// The error says why the IUT was not restarted.
    outcome: Result<(), String>,
}

/// The runs call `attend`, and the restart's methods. The scheduler calls the rest.
pub struct Meetings {
    state: RefCell<State>,
    all_waiting: Notify,
}

#[derive(Default)]
struct State {
    /// The runs that neither wait nor have ended, with those that are yet to start.
    under_way: u64,
    /// In the order of their arrival.
    waiting: BTreeMap<Meeting, VecDeque<oneshot::Sender<Instant>>>,
    /// The runs of a complete meeting that wait only for their turn.
    leaving: VecDeque<oneshot::Sender<Instant>>,
    completed_at: Option<Instant>,
    /// By the step's position.
    restarts: BTreeMap<usize, Restart>,
}

impl Meetings {
    pub fn of(runs: u64) -> Rc<Self> {
        Rc::new(Self { state: State { under_way: runs, ..State::default() }.into(), all_waiting: Notify::new() })
    }

    /// The future ends at the run's turn to go on, and gives the moment at which the meeting was complete.
    pub fn attend(self: &Rc<Self>, meeting: Meeting) -> Attendance {
        let (sender, turn) = oneshot::channel();
        self.state.borrow_mut().waiting.entry(meeting).or_default().push_back(sender);
        self.count_out(1);
        Attendance { meetings: self.clone(), turn }
    }

    /// Gives true to the one run that is to carry out a step's restart. That run then calls `report_restart`.
    pub fn claim_restart(&self, position: usize) -> bool {
        let restarts = &mut self.state.borrow_mut().restarts;
        if restarts.contains_key(&position) {
            return false;
        }
        restarts.insert(position, Restart { began: Instant::now(), outcome: Err("it was cut short".to_owned()) });
        true
    }

    pub fn report_restart(&self, position: usize, outcome: Result<(), String>) {
        if let Some(restart) = self.state.borrow_mut().restarts.get_mut(&position) {
            restart.outcome = outcome;
        }
    }

    pub fn restart_outcome(&self, position: usize) -> Result<(), String> {
        self.state.borrow().restarts.get(&position).map_or(Ok(()), |restart| restart.outcome.clone())
    }

    pub(super) fn restart_times(&self) -> Vec<Instant> {
        self.state.borrow().restarts.values().map(|restart| restart.began).collect()
    }

    /// Nobody waits for these runs any more, since they wait themselves, have ended or will never start.
    pub(super) fn count_out(&self, runs: u64) {
        let mut state = self.state.borrow_mut();
        state.under_way -= runs;
        if state.under_way == 0 {
            self.all_waiting.notify_one();
        }
    }

    /// Ends when a meeting may have become complete.
    pub(super) async fn all_waiting(&self) {
        self.all_waiting.notified().await;
    }

    /// Lets the runs of the earliest meeting leave if it is complete, and gives whether it was.
    pub(super) fn complete_next(&self) -> bool {
        let state = &mut *self.state.borrow_mut();
        if state.under_way > 0 || !state.leaving.is_empty() {
            return false;
        }
        let Some((meeting, mut runs)) = state.waiting.pop_first() else { return false };
        // One run goes ahead to carry out the restart, and then joins the others again.
        if let Meeting::Step { position, restarts: true } = meeting
            && !state.restarts.contains_key(&position)
            && runs.len() > 1
        {
            state.waiting.insert(meeting, runs.split_off(1));
        }
        state.leaving = runs;
        state.completed_at = Some(Instant::now());
        true
    }

    pub(super) fn has_leaving(&self) -> bool {
        !self.state.borrow().leaving.is_empty()
    }

    /// Gives the next run its turn.
    pub(super) fn release_one(&self) {
        let state = &mut *self.state.borrow_mut();
        if let (Some(run), Some(completed_at)) = (state.leaving.pop_front(), state.completed_at)
            && run.send(completed_at).is_ok()
        {
            state.under_way += 1;
        }
    }
}

/// One run's wait at a meeting. A run that drops this before its turn is under way again.
pub struct Attendance {
    meetings: Rc<Meetings>,
    turn: oneshot::Receiver<Instant>,
}

impl Future for Attendance {
    type Output = Instant;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<Instant> {
        Pin::new(&mut self.turn).poll(context).map(|completed_at| completed_at.unwrap_or_else(|_| Instant::now()))
    }
}

impl Drop for Attendance {
    fn drop(&mut self) {
        if self.turn.try_recv() == Err(oneshot::error::TryRecvError::Empty) {
            self.meetings.state.borrow_mut().under_way += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RESTART: Meeting = Meeting::Step { position: 3, restarts: true };

    fn has_turn(attendance: &Attendance) -> bool {
        !attendance.turn.is_empty()
    }

    #[test]
    fn a_restart_waits_for_all_that_can_still_reach_it() {
        let meetings = Meetings::of(3);
        let (first, second) = (meetings.attend(RESTART), meetings.attend(RESTART));
        assert!(!meetings.complete_next());
        let failed = meetings.attend(Meeting::End);
        assert!(meetings.complete_next());
        meetings.release_one();
        assert!(has_turn(&first) && !meetings.has_leaving() && !meetings.complete_next());
        assert!(meetings.claim_restart(3));
        drop(first);
        let first = meetings.attend(RESTART);
        assert!(meetings.complete_next());
        meetings.release_one();
        meetings.release_one();
        assert!(has_turn(&first) && has_turn(&second) && !has_turn(&failed) && !meetings.claim_restart(3));
    }

    #[test]
    fn a_run_that_gives_up_waiting_is_waited_for_again() {
        let meetings = Meetings::of(2);
        drop(meetings.attend(RESTART));
        let _other = meetings.attend(Meeting::End);
        assert!(!meetings.complete_next());
        meetings.count_out(1);
        assert!(meetings.complete_next());
    }
}
