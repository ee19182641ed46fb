//! The fourth proof: each requirement that is checked has a fault that is reported under its id and with its force,
//! each permission has a legal style, and whatever has neither says why.

use std::collections::BTreeSet;
use std::sync::Arc;

use mwi_reference::variations::Variation;

use super::coverage::Coverage;
use crate::profile::{Events, Term};
use crate::purpose::{Aspect, Purpose};
use crate::record::{Case, Finding, Grounds, Level, Verdict};
use crate::requirement::{Breach, Force, Requirement, Requirements};

#[derive(Default)]
pub struct Tally {
    /// The requirements that a fault is reported under.
    pub proven: usize,
    /// The permissions that a legal style uses.
    pub used: usize,
    /// The requirements that have `unproven`.
    pub exceptions: Vec<Arc<Requirement>>,
    pub problems: Vec<String>,
}

/// The requirements that a case reports with their own force. A MUST that a `should` block has softened is not one.
pub fn reported_in(case: &Case) -> impl Iterator<Item = String> {
    let has_own_force = |warning: &&Finding| {
        let can_fail = |grounds: &Grounds| grounds.force == Force::Must || grounds.argument.is_some();
        warning.level == Level::Must || !warning.grounds.as_deref().is_some_and(can_fail)
    };
    let failures = if case.verdict == Verdict::Fail { &case.failures[..] } else { &[] };
    failures.iter().chain(case.warnings.iter().filter(has_own_force)).filter_map(|finding| finding.requirement.clone())
}

/// Holds the built-in catalogue against all the built-in test purposes, and against what the faults have brought out.
pub fn prove(purposes: &[Arc<Purpose>], reported: &BTreeSet<String>) -> Tally {
    let built_in: Vec<Arc<Purpose>> = purposes.iter().filter(|purpose| purpose.is_published()).cloned().collect();
    let coverage = Coverage::of(&built_in);
    let mut tally =
        Tally { problems: built_in.iter().flat_map(|purpose| unbound_checks(purpose)).collect(), ..Tally::default() };
    for requirement in Requirements::default().all() {
        let is_reported = reported.contains(&requirement.id);
        let is_checked = is_reported || !coverage.checked_by(&requirement).is_empty();
        if let Some(problem) = problem_of(&requirement, is_checked, is_reported) {
            tally.problems.push(format!("the requirement {} {problem}", requirement.id));
        }
        if requirement.unproven.is_some() {
            tally.exceptions.push(requirement);
        } else if is_reported {
            tally.proven += 1;
        } else if !requirement.styles.is_empty() {
            tally.used += 1;
        }
    }
    tally
}

fn unbound_checks(purpose: &Purpose) -> BTreeSet<String> {
    let mut problems = BTreeSet::new();
    for check in purpose.checks() {
        let step = &purpose.steps[check.step];
        let has_own = matches!(check.aspect, Aspect::WellFormed | Aspect::Belonging | Aspect::Rules);
        if !step.given && !has_own && step.requirement_of(check.aspect).is_none() {
            let (file, line) = (&step.origin.source.name, step.origin.place.line);
            problems.insert(format!("{}: the check at {file}:{line} names no requirement", purpose.id));
        }
    }
    problems
}

fn problem_of(requirement: &Requirement, is_checked: bool, is_reported: bool) -> Option<String> {
    let is_legal_style = |name: &&String| Variation::all().any(|style| style.legal && style.name == **name);
    if let Some(name) = requirement.styles.iter().find(|name| !is_legal_style(name)) {
        return Some(format!("names `{name}`, which is no legal style"));
    }
    let is_shown = is_reported || !requirement.styles.is_empty();
    let is_excused = requirement.gap.is_some() || requirement.not_visible.is_some();
    let is_permission = requirement.sources.iter().all(|source| source.force == Force::May);
    let problem = match (is_shown, requirement.unproven.is_some()) {
        _ if is_excused && (is_checked || is_shown) => "is checked, so remove its `gap` or `not_visible`",
        (_, true) if is_excused => "is not checked, so remove its `unproven`",
        _ if is_excused => return None,
        (true, true) => "is proven, so remove its `unproven`",
        (false, false) if is_permission => "is a permission that no legal style uses; give it `style` or `unproven`",
        _ if is_permission => return None,
        _ if !is_checked && !is_shown => "is checked by nothing; give it `gap` or `not_visible`",
        _ if !is_reported && requirement.unproven.is_none() && needs_fault(requirement) => {
            "is reported for no fault; add one, or give it `unproven`"
        }
        _ => return None,
    };
    Some(problem.to_owned())
}

/// A requirement needs no fault if it is only a permission outside ETSI's test purposes and has a style for that.
fn needs_fault(requirement: &Requirement) -> bool {
    let mut bases = Events::all().filter_map(|events| requirement.basis(events, None));
    requirement.styles.is_empty() || bases.all(|basis| basis.breach != Breach::Permitted)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::yaml::Source;

    #[test]
    fn what_an_entry_must_have() {
        let style = format!("style: {}", Variation::all().find(|style| style.legal).unwrap().name);
        for (force, keys, is_checked, is_reported, problem) in [
            ("must", "", true, true, None),
            ("must", "", true, false, Some("reported for no fault")),
            ("should", "", false, false, Some("checked by nothing")),
            ("must", "unproven: why", true, false, None),
            ("must", "unproven: why", true, true, Some("remove its `unproven`")),
            ("must", "unproven: why", false, false, Some("checked by nothing")),
            ("must", "gap: why", false, false, None),
            ("must", "not_visible: why", true, false, Some("remove its `gap`")),
            ("may", "", true, false, Some("no legal style uses")),
            ("may", &style, false, false, None),
            ("may", "style: counts-twice", false, false, Some("no legal style")),
        ] {
            let sources = format!("[{{ document: RFC 3842, clause: 1, force: {force} }}]");
            let text = format!("- {{ id: x, role: any, topic: t, statement: s, sources: {sources}, {keys} }}");
            let mut requirements = Requirements::default();
            requirements.add(Source { name: "r.yaml".into(), text: text.into() }).unwrap();
            let found = problem_of(&requirements.get("x").unwrap(), is_checked, is_reported);
            assert_eq!(found.is_some(), problem.is_some(), "{force}, {keys}: {found:?}");
            assert!(found.unwrap_or_default().contains(problem.unwrap_or_default()), "{force}, {keys}");
        }
    }
}
