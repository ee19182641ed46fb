//! Chooses a legal sequence of moves by a seed.

use std::ops::RangeInclusive;

use fastrand::Rng;

use super::body::Body;
use super::operation::{Form, Grant, Move, Reason};
use super::oracle::{Oracle, Phase};
use super::scope::Scope;
use crate::explore::subject::IsForbidden;

const LENGTH: RangeInclusive<usize> = 8..=14;
/// Most draws give a move that is not legal at that point.
const DRAWS_PER_MOVE: usize = 24;
/// A sample of the refusals: of those that end a subscription, and of those that do not.
const REFUSALS: [u16; 5] = [481, 481, 500, 480, 404];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Grant,
    Challenge,
    Refuse,
    Notify,
    Retransmit,
    Fork,
    Refresh,
    End,
    Pause,
    Unsolicited,
    Register,
    Call,
    HangUp,
}

/// The range from which a sequence draws each kind's weight. A weight of 0 makes room for long chains of the others.
const WEIGHTS: [(Kind, RangeInclusive<u32>); 13] = [
    (Kind::Grant, 5..=9),
    (Kind::Challenge, 0..=3),
    (Kind::Refuse, 0..=2),
    (Kind::Notify, 1..=5),
    (Kind::Retransmit, 0..=3),
    (Kind::Fork, 0..=3),
    (Kind::Refresh, 0..=4),
    (Kind::End, 0..=2),
    (Kind::Pause, 0..=1),
    (Kind::Unsolicited, 0..=2),
    (Kind::Register, 0..=2),
    (Kind::Call, 0..=3),
    (Kind::HangUp, 1..=3),
];

pub fn sequence(rng: &mut Rng, scope: &Scope, is_forbidden: IsForbidden<Move>) -> Vec<Move> {
    // Each kind is in the list as often as its weight says.
    let mut kinds = Vec::new();
    for (kind, weights) in WEIGHTS {
        kinds.extend(std::iter::repeat_n(kind, rng.u32(weights) as usize));
    }
    let mut draft = Draft { oracle: Oracle::new(scope), scope, is_forbidden };
    let length = rng.usize(LENGTH);
    for _ in 0..length * DRAWS_PER_MOVE {
        let made = draft.oracle.moves().len();
        if made >= length {
            break;
        }
        let Some(&kind) = rng.choice(&kinds) else { break };
        let next = draw_move(kind, &draft.oracle, scope, rng);
        let is_late = made + 3 >= length;
        if matches!(kind, Kind::End | Kind::Refuse) {
            draft.add_ending(next, is_late);
        } else {
            draft.add(next);
        }
    }
    draft.finish(rng);
    draft.oracle.moves().to_vec()
}

/// A sequence that is being chosen.
#[derive(Clone)]
struct Draft<'a> {
    oracle: Oracle,
    scope: &'a Scope,
    is_forbidden: IsForbidden<'a, Move>,
}

impl Draft<'_> {
    /// Appends the move if it is legal and not forbidden, and gives whether it did.
    fn add(&mut self, next: Move) -> bool {
        let is_allowed =
            self.oracle.allows(next, self.scope) && !(self.is_forbidden)(&[self.oracle.moves(), &[next]].concat());
        if is_allowed {
            self.oracle.apply(next, self.scope);
        }
        is_allowed
    }

    /// Little can follow an ending after which the phone stays away, so such an ending has to come late.
    fn add_ending(&mut self, ending: Move, is_late: bool) {
        let mut ended = self.clone();
        if !ended.add(ending) {
            return;
        }
        if ended.add(Move::AwaitSubscribe) {
            *self = ended;
        } else if is_late {
            ended.add(Move::Pause);
            *self = ended;
        }
    }

    /// Makes the phone show what it has made of it all: by a NOTIFY, and in some sequences by a call, a log-off or an end.
    fn finish(&mut self, rng: &mut Rng) {
        let logs_off = rng.u8(..3) == 0;
        if logs_off && self.oracle.request().is_some() && self.add(Move::LogOff) {
            return;
        }
        if self.oracle.phase == Phase::Running(Grant::Short) {
            self.add(Move::AwaitRefresh);
        }
        self.add(Move::Grant(Grant::Long));
        if rng.bool() {
            self.add(Move::HangUp);
            self.add(Move::Dial);
        }
        if self.scope.mwi.has_subscriptions() {
            self.add(Move::Notify(Body::Plain));
        } else {
            self.add(Move::Unsolicited(Form::Active, Body::Plain));
        }
        if logs_off {
            self.add(Move::LogOff);
        } else if rng.u8(..3) == 0 && self.add(Move::End(pick(rng, &Reason::ALL))) {
            self.add(Move::Pause);
        }
    }
}

fn draw_move(kind: Kind, oracle: &Oracle, scope: &Scope, rng: &mut Rng) -> Move {
    let body = if oracle.request().is_some() { Body::Plain } else { pick(rng, &Body::ALL) };
    let unsolicited = Move::Unsolicited(pick(rng, &[Form::Active, Form::Terminated, Form::Stateless]), body);
    match kind {
        Kind::Grant => {
            Move::Grant(pick(rng, &[Grant::Long, Grant::Long, Grant::Long, Grant::Short, Grant::Short, Grant::Pending]))
        }
        Kind::Challenge => Move::Challenge(pick(rng, &[401, 407])),
        Kind::Refuse => Move::Refuse(pick(rng, &REFUSALS)),
        Kind::Notify if scope.mwi.has_subscriptions() => Move::Notify(body),
        Kind::Notify | Kind::Unsolicited => unsolicited,
        Kind::Retransmit => Move::Retransmit,
        Kind::Fork => Move::Fork,
        Kind::Refresh if oracle.phase == Phase::Running(Grant::Short) => Move::AwaitRefresh,
        Kind::Refresh => Move::Shorten,
        Kind::End if rng.u8(..4) == 0 => Move::End(Reason::Deactivated),
        Kind::End => Move::End(pick(rng, &Reason::ALL)),
        Kind::Pause => Move::Pause,
        Kind::Register => Move::Register,
        Kind::Call => pick(rng, &[Move::Call, Move::Dial]),
        Kind::HangUp => Move::HangUp,
    }
}

fn pick<T: Copy>(rng: &mut Rng, among: &[T]) -> T {
    among[rng.usize(..among.len())]
}
