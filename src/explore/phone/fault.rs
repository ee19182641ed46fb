//! Recognises a phone's fault that has been found before, so that it is reported once and then avoided.

use super::body::Body;
use super::operation::{Form, Grant, Move};
use super::oracle::Oracle;
use super::scope::Scope;
use super::symptom::Symptom;
use crate::explore::subject::Fault;
use crate::explore::wording::{after, with_article};

/// A move, with what went on at the time.
#[derive(Debug, Clone, Copy)]
struct Moment {
    made: Move,
    /// Whether a SUBSCRIBE that waited for its response was a refresh.
    was_refreshing: Option<bool>,
    was_in_call: bool,
}

fn moments(moves: &[Move], scope: &Scope) -> Vec<Moment> {
    let mut oracle = Oracle::new(scope);
    let mut moments = Vec::new();
    for made in moves.iter().copied() {
        let was_refreshing = oracle.request().map(|request| request.is_refresh);
        moments.push(Moment { made, was_refreshing, was_in_call: oracle.is_in_call });
        oracle.apply(made, scope);
    }
    moments
}

/// Whether a move does no more than bring the phone a plain summary.
pub fn is_plain(made: Move) -> bool {
    matches!(made, Move::Grant(Grant::Long) | Move::Notify(Body::Plain) | Move::Unsolicited(Form::Active, Body::Plain))
}

impl Fault<Scope> {
    /// The requirement, and when it is broken.
    pub fn title(&self, scope: &Scope) -> String {
        let mut title = self.symptom.title().to_owned();
        let mut cause = &self.operations[..];
        if let Some((last, before)) = cause.split_last() {
            match (self.symptom, *last) {
                (_, Move::Notify(body) | Move::Unsolicited(_, body)) if body != Body::Plain => {
                    title += &format!(" for {body}")
                }
                (
                    Symptom::Refused | Symptom::Unanswered | Symptom::NotOk | Symptom::Malformed,
                    Move::End(_) | Move::LogOff,
                )
                | (
                    Symptom::WrongDisplay(_) | Symptom::SecondSubscription,
                    Move::Register | Move::Call | Move::Dial | Move::HangUp,
                ) => {
                    title += &format!(" at {}", with_article(last.noun().unwrap_or_default()));
                }
                _ => {}
            }
            if last.status().is_none() && Oracle::after(before, scope).request().is_some() {
                title += " while a SUBSCRIBE waits";
            }
            cause = before;
        }
        let nouns: Vec<&str> = cause.iter().filter_map(|made| made.noun()).collect();
        after(&title, &nouns)
    }

    /// The moves, without a last plain NOTIFY that only shows what the others have done.
    fn cause(&self, scope: &Scope) -> Vec<Moment> {
        let mut moments = moments(&self.operations, scope);
        if let [before @ .., last] = &moments[..]
            && matches!(last.made, Move::Notify(Body::Plain))
            && last.was_refreshing.is_none()
            && !before.iter().all(|earlier| is_plain(earlier.made))
        {
            moments.pop();
        }
        moments
    }

    /// Whether a violation has this fault's symptom, and its moves include those of the cause in their order.
    pub fn explains(&self, symptom: Symptom, moves: &[Move], scope: &Scope) -> bool {
        self.symptom == symptom && self.occurs_in(&self.cause(scope), &moments(moves, scope))
    }

    /// Whether the last of some moves would complete the cause.
    pub fn is_triggered_by(&self, moves: &[Move], scope: &Scope) -> bool {
        let (cause, moments) = (self.cause(scope), moments(moves, scope));
        match (cause.split_last(), moments.split_last()) {
            (Some((wanted, cause)), Some((found, before))) => {
                self.could_shrink_to(*wanted, *found) && self.occurs_in(cause, before)
            }
            _ => false,
        }
    }

    fn occurs_in(&self, pattern: &[Moment], moments: &[Moment]) -> bool {
        let mut rest = moments.iter();
        pattern.iter().all(|wanted| rest.any(|found| self.could_shrink_to(*wanted, *found)))
    }

    /// Whether shrinking could have turned `found` into `simple`.
    fn could_shrink_to(&self, simple: Moment, found: Moment) -> bool {
        let is_alike = match (self.symptom, simple.made) {
            _ if simple.made == found.made => true,
            // These symptoms are about the very reason, status, or way to a refresh.
            (
                Symptom::NotResubscribed(_) | Symptom::Resubscribed(_) | Symptom::RefreshedAfterEnd(_),
                Move::End(_) | Move::Refuse(_),
            ) => false,
            (Symptom::NotRefreshed(_), Move::Shorten | Move::AwaitRefresh) | (Symptom::NoCall, Move::Call) => false,
            _ => {
                found.made.plainer().contains(&simple.made)
                    || (simple.made.brings_refresh() && found.made.brings_refresh())
            }
        };
        let is_as_busy = simple.was_refreshing.is_none() || simple.was_refreshing == found.was_refreshing;
        is_alike && is_as_busy && (found.was_in_call || !simple.was_in_call)
    }
}
