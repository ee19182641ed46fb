//! What must be true of a phone after some moves, and which move is legal next.

use super::body::Body;
use super::operation::{Grant, Move};
use super::scope::{Ending, Scope, Sequel};
use super::symptom::{self, breach_of};
use crate::model::{MailboxState, ends_subscription};
use crate::profile::{Events, Mwi};

/// A SUBSCRIBE waits for its response during this many moves at most, since its transaction and its grant run out.
const MOST_MOVES_WHILE_ASKING: usize = 2;
/// Counts stay at one digit, which every display has room for.
const MOST_MESSAGES: u32 = 9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Asking(Request),
    Running(Grant),
    /// The latest move has ended the subscription, and the next may await a new one.
    Ended {
        ending: Ending,
        sequel: Sequel,
    },
    /// The sequence follows no subscription. One that the phone makes now gets the tester's usual answers.
    Unfollowed,
    LoggedOff,
}

/// A SUBSCRIBE of the phone's that has no response yet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Request {
    pub is_refresh: bool,
    /// How many moves have come since.
    pub waited: usize,
    /// A NOTIFY has said that the SUBSCRIBE is accepted.
    pub is_overtaken: bool,
}

impl Request {
    fn new(is_refresh: bool) -> Self {
        Self { is_refresh, waited: 0, is_overtaken: false }
    }
}

/// What the phone must show.
#[derive(Debug, Clone, Copy)]
pub struct Display {
    pub state: MailboxState,
    pub body: Body,
    /// The lamp is known to have been the other way before.
    pub has_lamp_changed: bool,
}

/// A subscription that the phone must not refresh any more.
#[derive(Debug, Clone, Copy)]
pub struct Closed {
    pub subscription: usize,
    /// The index of the move that ended the subscription.
    pub by: usize,
    pub requirement: &'static str,
}

#[derive(Debug, Clone)]
pub struct Oracle {
    pub phase: Phase,
    /// How many subscriptions have been accepted.
    pub accepted: usize,
    /// How many calls there have been.
    pub calls: usize,
    pub is_in_call: bool,
    /// The count of voice messages in the latest summary.
    pub messages: u32,
    /// `None` where the phone is free to show anything.
    pub display: Option<Display>,
    pub closed: Vec<Closed>,
    moves: Vec<Move>,
    /// The current subscription has had a summary.
    has_summary: bool,
    /// The latest move has accepted a new subscription for long, and sent its first NOTIFY.
    may_fork: bool,
    /// The latest response to a SUBSCRIBE, other than a challenge, was a refusal.
    was_refused: bool,
}

impl Oracle {
    pub fn new(scope: &Scope) -> Self {
        Self {
            phase: if scope.mwi.has_subscriptions() { Phase::Asking(Request::new(false)) } else { Phase::Unfollowed },
            accepted: 0,
            calls: 0,
            is_in_call: false,
            messages: 0,
            display: None,
            closed: Vec::new(),
            moves: Vec::new(),
            has_summary: false,
            may_fork: false,
            was_refused: false,
        }
    }

    pub fn after(moves: &[Move], scope: &Scope) -> Self {
        let mut oracle = Self::new(scope);
        for next in moves {
            oracle.apply(*next, scope);
        }
        oracle
    }

    pub fn moves(&self) -> &[Move] {
        &self.moves
    }

    pub fn request(&self) -> Option<Request> {
        if let Phase::Asking(request) = self.phase { Some(request) } else { None }
    }

    /// The number, from 1, of the subscription that the next move is about.
    pub fn subscription(&self) -> usize {
        if self.request().is_some_and(|request| !request.is_refresh) { self.accepted + 1 } else { self.accepted }
    }

    /// The count for the next summary, which differs from the one before so that a stale display shows.
    pub fn next_count(&self) -> u32 {
        self.messages % MOST_MESSAGES + 1
    }

    /// A fork lives on by itself, and the phone may merge its summary in any way (RFC 3842 3.10).
    fn has_forked(&self) -> bool {
        self.moves.contains(&Move::Fork)
    }

    pub fn allows(&self, next: Move, scope: &Scope) -> bool {
        scope.can_make(next) && self.is_timely(next, scope) && self.is_possible(next, scope)
    }

    /// Whether the phase leaves room for the move.
    fn is_timely(&self, next: Move, scope: &Scope) -> bool {
        // Without the action, the phone registers again only after some seconds.
        let is_slow = next == Move::Pause || (next == Move::Register && !scope.registers_on_demand);
        match self.phase {
            Phase::Asking(request) => match next {
                Move::Grant(Grant::Long) => true,
                _ if request.is_overtaken => false,
                Move::Grant(Grant::Short) => true,
                Move::Grant(Grant::Pending) => !request.is_refresh,
                // A first SUBSCRIBE that is to be refused must not have been given a dialog.
                Move::Challenge(_) | Move::Refuse(_) => request.is_refresh || request.waited == 0,
                _ if request.waited >= MOST_MOVES_WHILE_ASKING => false,
                Move::Notify(body) => body == Body::Plain,
                Move::LogOff => request.is_refresh,
                Move::End(_) | Move::Unsolicited(..) | Move::Register | Move::Call | Move::Dial | Move::HangUp => {
                    self.accepted > 0 && !is_slow
                }
                _ => false,
            },
            Phase::Running(grant) => match next {
                Move::Grant(_) | Move::Challenge(_) | Move::Refuse(_) | Move::AwaitSubscribe => false,
                Move::AwaitRefresh => grant == Grant::Short,
                Move::Shorten => grant != Grant::Short,
                _ => grant != Grant::Short || !is_slow,
            },
            Phase::Ended { sequel, .. } if next == Move::AwaitSubscribe => {
                !matches!(sequel, Sequel::Never(_) | Sequel::Open)
            }
            Phase::Ended { .. } if next == Move::Pause => true,
            // The first unsolicited NOTIFY waits until the phone has registered.
            Phase::Unfollowed if self.moves.is_empty() => matches!(next, Move::Unsolicited(..)),
            Phase::Ended { .. } | Phase::Unfollowed => {
                matches!(next, Move::Unsolicited(..) | Move::Register | Move::Call | Move::Dial | Move::HangUp)
            }
            Phase::LoggedOff => false,
        }
    }

    /// Whether the moves so far and the profile give the move what it needs.
    fn is_possible(&self, next: Move, scope: &Scope) -> bool {
        let latest = self.moves.last();
        match next {
            // A second challenge would reject the credentials, which the phone must then not send again (RFC 3261 22.1).
            Move::Challenge(_) => {
                scope.can_challenge && !self.moves.iter().any(|earlier| matches!(earlier, Move::Challenge(_)))
            }
            // The phone backs off further with each refusal in a row.
            Move::Refuse(status) => {
                !self.was_refused && (status != 481 || self.request().is_some_and(|request| request.is_refresh))
            }
            // RFC 3842 3.8.
            Move::Notify(Body::MessageHeaders) => self.has_summary,
            Move::Retransmit => scope.can_retransmit && matches!(latest, Some(Move::Notify(_))),
            // A fork has to come before timer N (RFC 6665 4.1.2.4).
            Move::Fork => self.may_fork,
            Move::Pause => latest != Some(&Move::Pause) && !self.closed.is_empty(),
            // This move makes the registration short from the start. Were time to pass before it, a re-REGISTER could cause
            // a symptom that the moves up to that symptom do not repeat.
            Move::Register if !scope.registers_on_demand => {
                let takes_time =
                    |earlier: &Move| earlier.brings_refresh() || matches!(earlier, Move::Pause | Move::AwaitSubscribe);
                self.moves.contains(&Move::Register) || !self.moves.iter().any(takes_time)
            }
            Move::Call | Move::Dial => !self.is_in_call,
            Move::HangUp => self.is_in_call,
            _ => true,
        }
    }

    pub fn apply(&mut self, next: Move, scope: &Scope) {
        let request = self.request();
        self.may_fork = false;
        match &mut self.phase {
            Phase::Asking(request) => request.waited += 1,
            Phase::Ended { .. } => self.phase = Phase::Unfollowed,
            _ => {}
        }
        match next {
            Move::Grant(grant) => self.grant(grant, request),
            Move::Challenge(_) => {
                self.phase = Phase::Asking(Request::new(request.is_some_and(|request| request.is_refresh)));
            }
            Move::Refuse(status) => self.refuse(status, request, scope),
            Move::Notify(body) => {
                self.tell(body);
                if let Phase::Asking(request) = &mut self.phase {
                    request.is_overtaken = true;
                }
            }
            Move::Fork => self.display = None,
            Move::Shorten => {
                self.tell(Body::Plain);
                self.phase = Phase::Asking(Request::new(true));
            }
            Move::AwaitRefresh => self.phase = Phase::Asking(Request::new(true)),
            Move::End(reason) => {
                self.accepted = self.subscription();
                self.end(Ending::Notified(reason), Some(symptom::ENDED_BY_NOTIFY), scope);
                // The 481 that follows for a crossing refresh invites a new subscription, whatever the reason says.
                if let Phase::Ended { sequel: sequel @ Sequel::Never(_), .. } = &mut self.phase
                    && request.is_some()
                {
                    *sequel = Sequel::Open;
                }
            }
            Move::AwaitSubscribe => self.phase = Phase::Asking(Request::new(false)),
            Move::Unsolicited(_, body) => self.tell_unsolicited(body, scope),
            Move::Call | Move::Dial => {
                self.calls += 1;
                self.is_in_call = true;
            }
            Move::HangUp => self.is_in_call = false,
            Move::LogOff => {
                self.phase = Phase::LoggedOff;
                self.display = None;
            }
            Move::Retransmit | Move::Pause | Move::Register => {}
        }
        self.moves.push(next);
    }

    fn grant(&mut self, grant: Grant, request: Option<Request>) {
        let Some(request) = request else { return };
        self.accepted = self.subscription();
        self.phase = Phase::Running(grant);
        self.was_refused = false;
        if grant == Grant::Pending {
            self.display = None;
        } else if !request.is_overtaken {
            self.tell(Body::Plain);
            self.may_fork = grant == Grant::Long && !request.is_refresh && request.waited == 0;
        }
    }

    fn refuse(&mut self, status: u16, request: Option<Request>, scope: &Scope) {
        self.was_refused = true;
        if !request.is_some_and(|request| request.is_refresh) {
            return self.end(Ending::SubscribeRefused(status), None, scope);
        }
        // RFC 6665 has one list of statuses for a NOTIFY (4.2.2) and for a refresh (4.1.2.2).
        let requirement = match status {
            481 => Some(symptom::ENDED_BY_481),
            _ if ends_subscription(status, Events::Rfc6665) => Some(symptom::ENDED_BY_STATUS),
            _ => None,
        };
        self.end(Ending::RefreshRefused(status), requirement, scope);
    }

    /// `requirement` is the one that a later refresh would break.
    fn end(&mut self, ending: Ending, requirement: Option<&'static str>, scope: &Scope) {
        if let Some(requirement) = requirement
            && breach_of(requirement, scope.events).is_some()
        {
            self.closed.push(Closed { subscription: self.accepted, by: self.moves.len(), requirement });
        }
        let sequel = if self.has_forked() { Sequel::Open } else { scope.sequel_of(ending) };
        self.phase = Phase::Ended { ending, sequel };
        self.has_summary = false;
        self.display = None;
    }

    fn tell(&mut self, body: Body) {
        self.messages = self.next_count();
        self.has_summary = true;
        let text = body.lines(self.messages).join("\r\n") + "\r\n";
        let before = self.display.map(|display| display.state.is_waiting());
        self.display = match MailboxState::read(text.as_bytes()) {
            Some(state) if !self.has_forked() => {
                // A phone starts with its lamp off.
                let before = if self.moves.is_empty() { Some(false) } else { before };
                Some(Display { state, body, has_lamp_changed: before.is_some_and(|lit| lit != state.is_waiting()) })
            }
            _ => None,
        };
    }

    fn tell_unsolicited(&mut self, body: Body, scope: &Scope) {
        if scope.mwi == Mwi::Unsolicited {
            return self.tell(body);
        }
        self.messages = self.next_count();
        // Nothing says which of two sources a phone prefers, and a NOTIFY makes the tester forget the phone's output.
        if scope.mwi == Mwi::Both || scope.indication.is_some_and(|indication| indication.is_output) {
            self.display = None;
        }
    }
}

/// The nearest legal sequence. A refresh is brought about in the way that the grant allows, and what is still illegal is
/// left out.
pub fn legalised(moves: impl IntoIterator<Item = Move>, scope: &Scope) -> Vec<Move> {
    let mut oracle = Oracle::new(scope);
    for given in moves {
        let next = match oracle.phase {
            Phase::Running(Grant::Short) if given.brings_refresh() => Move::AwaitRefresh,
            _ if given.brings_refresh() => Move::Shorten,
            _ => given,
        };
        if oracle.allows(next, scope) {
            oracle.apply(next, scope);
        }
    }
    oracle.moves
}
