//! A phone under exploration: the tester is its network, and now and then its user.

mod body;
mod course;
mod fault;
mod generator;
mod observation;
mod operation;
mod oracle;
mod scope;
mod script;
mod steps;
mod symptom;
#[cfg(test)]
mod tests;

use body::Body;
use fastrand::Rng;
use observation::{Excuse, Observation};
use operation::{Form, Grant, Move};
pub use scope::{Scope, obstacle};
pub use symptom::REQUIREMENTS;
use symptom::Symptom;

use super::explorer::{Explorer, Opening};
use super::runner::Sequence;
use super::script::{Heading, Script};
use super::shrink::without;
use super::subject::{Fault, IsForbidden, Severity, Subject};
use crate::engine::Outcome;
use crate::profile::Role;
use crate::profile::yaml::FileError;

impl Subject for Scope {
    type Operation = Move;
    type Symptom = Symptom;
    type Excuse = Excuse;

    const ROLE: Role = Role::Ue;
    const ABOUT: &str = "The tester plays a phone's network, with its registrar, its notifier and its calls.";

    async fn run_openings(explorer: &mut Explorer<'_, Self>) -> Result<bool, FileError> {
        let first = explorer.scope().first_operation();
        let reaching = Opening { focus: Some(Symptom::Unanswered), ..Opening::of(vec![first]) };
        if explorer.is_opening_doubted(reaching).await? {
            return Ok(false);
        }
        if explorer.scope().indication.is_some() && explorer.is_opening_doubted(Opening::of(vec![first])).await? {
            explorer.scope().give_up_display("`indication` was not seen to work");
        }
        let mut tried = vec![Move::Register, Move::Call, Move::Dial];
        tried.retain(|each| explorer.scope().can_make(*each));
        let mut openings = Vec::new();
        for &each in &tried {
            let moves = if each == Move::Register { vec![first, each] } else { vec![first, each, Move::HangUp] };
            openings.push(Opening { focus: Some(Symptom::NoCall), ..Opening::of(moves) });
        }
        for (each, is_doubted) in tried.into_iter().zip(explorer.try_openings(openings).await?) {
            if is_doubted {
                explorer.scope().give_up(each, "it was not seen to work");
            }
        }
        Ok(true)
    }

    fn first_operation(&self) -> Move {
        if self.mwi.has_subscriptions() {
            Move::Grant(Grant::Long)
        } else {
            Move::Unsolicited(Form::Active, Body::Plain)
        }
    }

    fn draw(&self, rng: &mut Rng, is_forbidden: IsForbidden<Move>) -> Vec<Move> {
        generator::sequence(rng, self, is_forbidden)
    }

    fn script(&self, moves: &[Move], focus: Option<Symptom>, heading: &Heading) -> Script<Symptom> {
        script::of(moves, self, focus, heading)
    }

    fn observe(sequence: &Sequence<Self>, outcome: &mut Outcome) -> Observation {
        observation::observe(sequence, outcome)
    }

    fn severity(&self, symptom: Symptom) -> Severity {
        symptom.severity(self.events)
    }

    /// The largest cuts first: each stretch from the second move on, each kind of move, and then each single one.
    fn simpler(moves: &[Move]) -> Vec<Vec<Move>> {
        let mut all = Vec::new();
        for end in (2..moves.len()).rev() {
            all.push(without(moves, |index, _| (1..end).contains(&index)));
        }
        let is_aside = |each: Move| {
            matches!(each, Move::Notify(_) | Move::Unsolicited(..) | Move::Retransmit | Move::Fork | Move::Pause)
        };
        all.push(without(moves, |_, each| is_aside(each)));
        all.push(without(moves, |_, each| is_aside(each) || matches!(each, Move::Call | Move::Dial | Move::Register)));
        all.push(without(moves, |_, each| {
            is_aside(each) || each.brings_refresh() || matches!(each, Move::Challenge(_))
        }));
        all.push(without(moves, |_, each| is_aside(each) || matches!(each, Move::End(_) | Move::Refuse(_))));
        for cut in 0..moves.len() {
            all.push([&moves[..cut], &moves[cut + 1..]].concat());
        }
        if let Some((Move::Shorten | Move::End(_) | Move::LogOff, before)) = moves.split_last() {
            all.push([before, &[Move::Notify(Body::Plain)]].concat());
        }
        all.push(moves.iter().map(|each| each.plainer().first().copied().unwrap_or(*each)).collect());
        for (index, each) in moves.iter().enumerate() {
            for plainer in each.plainer() {
                all.push([&moves[..index], &[plainer], &moves[index + 1..]].concat());
            }
        }
        all
    }

    fn legalised(&self, moves: Vec<Move>) -> Option<Vec<Move>> {
        let legal = oracle::legalised(moves, self);
        if legal.is_empty() { None } else { Some(legal) }
    }

    fn title(&self, fault: &Fault<Self>) -> String {
        fault.title(self)
    }

    fn explains(&self, fault: &Fault<Self>, symptom: Symptom, moves: &[Move]) -> bool {
        fault.explains(symptom, moves, self)
    }

    fn avoids(&self, fault: &Fault<Self>, moves: &[Move]) -> bool {
        fault.is_triggered_by(moves, self)
    }

    fn adapt(&mut self, excuse: Excuse) -> bool {
        match excuse {
            Excuse::StayedAway(ending) => self.take_as_final(ending),
            Excuse::CredentialsRejected => self.give_up_challenges("the phone sends its credentials unasked"),
            _ => return true,
        }
        false
    }

    fn waive(&mut self, fault: &Fault<Self>) -> bool {
        let is_unavoidable = matches!(fault.symptom, Symptom::WrongDisplay(_))
            && fault.operations.len() <= 2
            && fault.operations.iter().copied().all(fault::is_plain);
        if is_unavoidable {
            self.give_up_display("the phone does not even show plain summaries");
        }
        is_unavoidable
    }

    fn has_waived(&self, symptom: Symptom) -> bool {
        matches!(symptom, Symptom::WrongDisplay(_)) && self.indication.is_none()
    }

    fn left_out(&self) -> &[String] {
        &self.left_out
    }
}
