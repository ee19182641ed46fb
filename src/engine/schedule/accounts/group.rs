//! Test purposes that run side by side on one account, and for which each change of the mailbox is made only once.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use tokio::sync::Notify;
use tokio::time::Instant;

use crate::model::{Change, MailboxState};

/// Why a member waits for the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Request {
    /// Its next step is this change.
    Change(Change),
    /// It waits for a change to be made, or has just made one.
    GoOn,
    /// Its steps are over.
    Leave,
}

impl Request {
    fn precedence(self) -> u8 {
        match self {
            Self::Change(_) => 0,
            Self::GoOn => 1,
            Self::Leave => 2,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum MemberState {
    Running,
    Waiting(Request),
    Left,
}

/// What was settled when all members were waiting.
#[derive(Debug, Clone, Copy)]
pub struct Agreement {
    pub at: Instant,
    /// This member acts for all: it makes the change, or it cleans up if all are leaving.
    pub is_leader: bool,
    /// The leader's request.
    pub request: Request,
}

#[derive(Debug, Clone, Copy)]
struct Round {
    number: u64,
    at: Instant,
    leader: usize,
    request: Request,
}

#[derive(Debug)]
struct Group {
    members: RefCell<Vec<MemberState>>,
    latest: Cell<Round>,
    completed: Notify,
    changes_made: Cell<usize>,
    /// What a member that waits in this round was last told of the mailbox.
    told: Cell<Option<MailboxState>>,
    is_void: Cell<bool>,
}

impl Group {
    /// Ends the round if no member is running. The first member with the foremost request leads.
    fn complete_round(&self) {
        let mut members = self.members.borrow_mut();
        if members.contains(&MemberState::Running) {
            return;
        }
        let waiting = members.iter().enumerate().filter_map(|(number, state)| match state {
            MemberState::Waiting(request) => Some((number, *request)),
            _ => None,
        });
        let Some((leader, request)) = waiting.min_by_key(|(_, request)| request.precedence()) else { return };
        for state in members.iter_mut() {
            let stays = matches!(state, MemberState::Waiting(Request::Change(_) | Request::GoOn));
            *state = if stays { MemberState::Running } else { MemberState::Left };
        }
        self.latest.set(Round { number: self.latest.get().number + 1, at: Instant::now(), leader, request });
        self.told.set(None);
        self.completed.notify_waiters();
    }
}

/// One test purpose's place in its group. The members go through rounds, each of which ends when all of them wait.
#[derive(Debug, Clone)]
pub struct Member {
    group: Rc<Group>,
    number: usize,
    /// Another member begins by emptying the mailbox, and this one has no such step.
    awaits_clear: bool,
}

impl Member {
    /// The members of a new group, given whether each begins by emptying the mailbox.
    pub fn group_of(clears_first: &[bool]) -> Vec<Self> {
        let group = Rc::new(Group {
            members: RefCell::new(vec![MemberState::Running; clears_first.len()]),
            latest: Cell::new(Round { number: 0, at: Instant::now(), leader: 0, request: Request::GoOn }),
            completed: Notify::new(),
            changes_made: Cell::new(0),
            told: Cell::new(None),
            is_void: Cell::new(false),
        });
        let is_cleared = clears_first.contains(&true);
        let member = |(number, clears): (usize, &bool)| Self {
            group: group.clone(),
            number,
            awaits_clear: is_cleared && !clears,
        };
        clears_first.iter().enumerate().map(member).collect()
    }

    pub fn awaits_clear(&self) -> bool {
        self.awaits_clear
    }

    /// Waits until every other member waits too, or has left.
    pub async fn wait_for_others(&self, request: Request) -> Agreement {
        let group = &self.group;
        let before = group.latest.get().number;
        group.members.borrow_mut()[self.number] = MemberState::Waiting(request);
        group.complete_round();
        while group.latest.get().number == before {
            group.completed.notified().await;
        }
        let Round { at, leader, request, .. } = group.latest.get();
        Agreement { at, is_leader: leader == self.number, request }
    }

    /// Lets the others go on without this member, even if its test purpose has crashed.
    pub fn leave(&self) {
        self.group.members.borrow_mut()[self.number] = MemberState::Left;
        self.group.complete_round();
    }

    pub fn count_change(&self) {
        self.group.changes_made.update(|count| count + 1);
    }

    pub fn changes_made(&self) -> usize {
        self.group.changes_made.get()
    }

    /// Voids the verdicts if another member of this round was last told something else.
    pub fn compare(&self, told: MailboxState) {
        if self.group.told.replace(Some(told)).is_some_and(|other| told.differs_from(&other)) {
            self.void_verdicts();
        }
    }

    /// The IUT has treated a member otherwise than it might alone, so no member's verdict can be trusted.
    pub fn void_verdicts(&self) {
        self.group.is_void.set(true);
    }

    pub fn are_verdicts_void(&self) -> bool {
        self.group.is_void.get()
    }
}

#[cfg(test)]
mod tests {
    use mwi_net::{Clock, block_on};

    use super::*;

    const CLEAR: Request = Request::Change(Change::Clear);

    /// Which member leads when they make these requests.
    fn leaders(requests: [Request; 3]) -> [bool; 3] {
        let agree = async {
            let [first, second, third] = &Member::group_of(&[true; 3])[..] else { unreachable!() };
            let agreed = tokio::join!(
                first.wait_for_others(requests[0]),
                second.wait_for_others(requests[1]),
                third.wait_for_others(requests[2])
            );
            [agreed.0.is_leader, agreed.1.is_leader, agreed.2.is_leader]
        };
        block_on(Clock::Virtual, agree).unwrap()
    }

    #[test]
    fn the_first_member_with_the_foremost_request_leads() {
        assert_eq!(leaders([CLEAR, CLEAR, CLEAR]), [true, false, false]);
        assert_eq!(leaders([Request::Leave, CLEAR, CLEAR]), [false, true, false]);
        assert_eq!(leaders([Request::GoOn, Request::Leave, CLEAR]), [false, false, true]);
        assert_eq!(leaders([Request::Leave; 3]), [true, false, false]);
    }

    #[test]
    fn nobody_waits_for_a_member_that_has_crashed() {
        let agree = async {
            let [first, second] = &Member::group_of(&[true; 2])[..] else { unreachable!() };
            tokio::join!(second.wait_for_others(CLEAR), async { first.leave() }).0
        };
        assert!(block_on(Clock::Virtual, agree).unwrap().is_leader);
    }
}
