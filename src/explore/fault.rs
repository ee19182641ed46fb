//! Recognises a fault that has been found before, so that it is reported once and then avoided.

use std::collections::BTreeMap;

use mwi_sip::body::summary::Class;

use super::operation::{Device, Fate, Operation, PLAIN_REFUSAL};
use super::oracle::Oracle;
use super::symptom::Symptom;

/// What an operation brings to a fault, whichever device does it and when. A plain subscription brings nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ingredient {
    Refresh,
    Fetch,
    Unsubscribe,
    Expiry,
    Refusal,
    /// A refusal with another status than 481 is both.
    RareStatus,
    Deposit,
    /// A change to another class than voice is both.
    RareClass,
    Read,
    Clear,
}

fn ingredients(operations: &[Operation]) -> Vec<Ingredient> {
    let mut all = Vec::new();
    for operation in operations {
        all.extend(match *operation {
            Operation::Subscribe(_, Fate::Ends) => Some(Ingredient::Fetch),
            Operation::Subscribe(..) => None,
            Operation::Refresh(_, Fate::Ends) => Some(Ingredient::Unsubscribe),
            Operation::Refresh(..) => Some(Ingredient::Refresh),
            Operation::Deposit(_) => Some(Ingredient::Deposit),
            Operation::Read(_) => Some(Ingredient::Read),
            Operation::Clear => Some(Ingredient::Clear),
        });
        match operation.fate() {
            Some(Fate::Expires) => all.push(Ingredient::Expiry),
            Some(Fate::Refuses(PLAIN_REFUSAL)) => all.push(Ingredient::Refusal),
            Some(Fate::Refuses(_)) => all.extend([Ingredient::Refusal, Ingredient::RareStatus]),
            _ => {}
        }
        all.extend(operation.class().filter(|class| *class != Class::Voice).map(|_| Ingredient::RareClass));
    }
    all
}

/// A symptom, and a sequence that shows it from which nothing can be left out.
#[derive(Debug, Clone)]
pub struct Fault {
    pub symptom: Symptom,
    pub operations: Vec<Operation>,
}

impl Fault {
    fn cause(&self) -> &[Operation] {
        match self.operations.split_last() {
            Some((last, before)) if self.symptom.is_merely_shown_by(*last) => before,
            _ => &self.operations,
        }
    }

    /// The requirement, and when it is broken.
    pub fn title(&self) -> String {
        let (last, before) =
            self.operations.split_last().map_or((None, &[][..]), |(last, before)| (Some(last), before));
        let mut counts: Vec<(&str, usize)> = Vec::new();
        for noun in before.iter().map(|operation| noun(*operation)) {
            match counts.iter_mut().find(|(known, _)| *known == noun) {
                Some((_, count)) => *count += 1,
                None => counts.push((noun, 1)),
            }
        }
        let words = |(noun, count): &(&str, usize)| match count {
            1 => with_article(noun),
            _ => format!("{count} {noun}{}", if noun.ends_with('h') { "es" } else { "s" }),
        };
        let mut title = self.symptom.requirement().to_owned();
        let occasion = last.filter(|last| !self.symptom.is_merely_shown_by(**last));
        title.extend(occasion.map(|last| format!(" at {}", with_article(noun(*last)))));
        match &counts.iter().map(words).collect::<Vec<_>>()[..] {
            [] => title,
            [only] => format!("{title} after {only}"),
            [first @ .., last] => format!("{title} after {} and {last}", first.join(", ")),
        }
    }

    /// Whether a violation has this fault's symptom, and all that went into its cause.
    pub fn explains(&self, symptom: Symptom, operations: &[Operation]) -> bool {
        let (needed, present) = (ingredients(self.cause()), ingredients(operations));
        let count = |all: &[Ingredient], wanted: &Ingredient| all.iter().filter(|each| *each == wanted).count();
        self.symptom.may_appear_as(symptom) && needed.iter().all(|each| count(&present, each) >= count(&needed, each))
    }

    /// Whether the last of some operations would set it off. Nothing can be explored without subscribing, so a fault
    /// that takes no more than that is only kept from showing.
    pub fn is_set_off_by(&self, operations: &[Operation]) -> bool {
        let is_commonplace = self.cause().iter().all(|operation| operation.is_plain_subscribe());
        let pattern = if is_commonplace { &self.operations } else { self.cause() };
        let (needed, running) = (Oracle::running_after(pattern), Oracle::running_after(operations));
        let last = operations.last().and_then(|last| last.device());
        ends_in(pattern, operations, &BTreeMap::new(), &|cast| {
            needed
                .iter()
                .filter_map(|role| cast.get(role))
                .all(|device| running.contains(device) || Some(*device) == last)
        })
    }
}

fn noun(operation: Operation) -> &'static str {
    match (operation, operation.fate()) {
        (_, Some(Fate::Expires)) => "expiry",
        (_, Some(Fate::Refuses(_))) => "refusal",
        (Operation::Subscribe(_, Fate::Ends), _) => "fetch",
        (Operation::Refresh(_, Fate::Ends), _) => "un-SUBSCRIBE",
        (Operation::Subscribe(..), _) => "subscription",
        (Operation::Refresh(..), _) => "refresh",
        (Operation::Deposit(_), _) => "deposit",
        (Operation::Read(_), _) => "read",
        (Operation::Clear, _) => "clear",
    }
}

fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['e', 'u']) { "an" } else { "a" })
}

/// Which device of a sequence plays each device of a pattern.
type Cast = BTreeMap<Device, Device>;

/// Whether the pattern's operations occur in their order, with the last at the very end, under a cast that `fits`.
fn ends_in(pattern: &[Operation], operations: &[Operation], cast: &Cast, fits: &dyn Fn(&Cast) -> bool) -> bool {
    let Some((wanted, later)) = pattern.split_first() else { return operations.is_empty() && fits(cast) };
    operations.iter().enumerate().any(|(index, found)| {
        let mut cast = cast.clone();
        let is_in_role = wanted.device().zip(found.device()).is_none_or(|(role, device)| match cast.get(&role) {
            Some(known) => *known == device,
            None => !cast.values().any(|known| *known == device) && cast.insert(role, device).is_none(),
        });
        is_in_role
            && stands_for(*wanted, *found, later.is_empty())
            && ends_in(later, &operations[index + 1..], &cast, fits)
    })
}

/// Whether shrinking could have made the one operation of the other.
fn stands_for(simple: Operation, found: Operation, is_last: bool) -> bool {
    let is_same_kind = std::mem::discriminant(&simple) == std::mem::discriminant(&found);
    let may_be_refresh = is_same_kind || matches!(simple, Operation::Subscribe(..));
    match (simple.fate(), found.fate()) {
        (None, None) => is_same_kind && (simple == found || simple.class() == Some(Class::Voice)),
        (Some(Fate::Stays), Some(fate)) => is_same_kind && (is_last || fate == Fate::Stays),
        (Some(Fate::Ends), Some(Fate::Ends)) => is_same_kind,
        (Some(Fate::Expires), Some(Fate::Expires)) => may_be_refresh,
        (Some(Fate::Refuses(simple)), Some(Fate::Refuses(found))) => {
            may_be_refresh && (simple == PLAIN_REFUSAL || found != PLAIN_REFUSAL)
        }
        _ => false,
    }
}
