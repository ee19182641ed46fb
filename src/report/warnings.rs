//! Warnings by rule and cause, so that hundreds of them read as a few lines.

use std::collections::BTreeMap;

use super::text::{counted, excerpt, how_often};
use super::{defects, flow};
use crate::record::{Case, Finding, Level, Run, without_values};

/// The most causes that a view lists under one rule.
pub const MAX_CAUSES: usize = 5;

/// The warnings of one standing rule, or of the test purposes' own checks.
pub struct RuleWarnings<'a> {
    pub name: &'a str,
    pub level: Level,
    /// The most frequent first. Never empty.
    pub causes: Vec<Cause<'a>>,
}

/// Warnings that differ only in their values.
#[derive(Default)]
pub struct Cause<'a> {
    /// Never empty.
    occurrences: Vec<Occurrence<'a>>,
    in_clean_up: usize,
}

#[derive(Clone, Copy)]
pub struct Occurrence<'a> {
    /// The index of the case in the run.
    pub case_index: usize,
    pub finding: &'a Finding,
}

/// The first of a case's warnings with one rule and cause, and how many there are.
pub struct Repeated<'a> {
    pub finding: &'a Finding,
    pub times: usize,
}

/// Where a warning was seen, and the line of the message that it is about.
pub struct Example {
    pub place: String,
    pub line: String,
}

/// The warnings that are part of no defect, those about a MUST first. In an analysis that is all of them.
pub fn by_rule(run: &Run) -> Vec<RuleWarnings<'_>> {
    let mut grouped: BTreeMap<(Level, &str), BTreeMap<String, Cause>> = BTreeMap::new();
    for (case_index, case) in run.results.iter().enumerate() {
        for finding in case.warnings.iter().filter(|warning| run.analyzed.is_some() || !defects::is_breach(warning)) {
            let causes = grouped.entry((finding.level, rule_name(finding))).or_default();
            let cause = causes.entry(without_values(&finding.text)).or_default();
            cause.occurrences.push(Occurrence { case_index, finding });
            if flow::evidence(case, finding).is_some_and(|hop| hop.postamble) {
                cause.in_clean_up += 1;
            }
        }
    }
    let mut rules = Vec::new();
    for ((level, name), causes) in grouped {
        let mut causes: Vec<Cause> = causes.into_values().collect();
        causes.sort_by_key(|cause| std::cmp::Reverse(cause.times()));
        rules.push(RuleWarnings { name, level, causes });
    }
    rules
}

/// The warnings of a case, one for each rule and cause, in the order in which they first came.
pub fn of_case(case: &Case) -> Vec<Repeated<'_>> {
    let mut groups: Vec<Repeated> = Vec::new();
    let mut index_of = BTreeMap::new();
    for finding in &case.warnings {
        let index = *index_of.entry((&finding.rule, without_values(&finding.text))).or_insert(groups.len());
        match groups.get_mut(index) {
            Some(group) => group.times += 1,
            None => groups.push(Repeated { finding, times: 1 }),
        }
    }
    groups
}

pub fn rule_name(finding: &Finding) -> &str {
    finding.rule.as_deref().unwrap_or(if defects::is_breach(finding) { "check" } else { "tester" })
}

impl<'a> RuleWarnings<'a> {
    pub fn times(&self) -> usize {
        self.causes.iter().map(Cause::times).sum()
    }

    fn occurrences(&self) -> impl Iterator<Item = Occurrence<'a>> {
        self.causes.iter().flat_map(|cause| cause.occurrences.iter().copied())
    }

    /// Where a standing rule is written. Checks have a clause each.
    pub fn clauses(&self) -> String {
        let findings = self.occurrences().map(|occurrence| occurrence.finding);
        let mut clauses: Vec<&str> =
            findings.filter(|finding| finding.rule.is_some()).map(|finding| finding.clause.as_str()).collect();
        clauses.sort_unstable();
        clauses.dedup();
        if clauses.is_empty() { "a test purpose".to_owned() } else { clauses.join(", ") }
    }

    pub fn first_in_each_case(&self) -> Vec<Occurrence<'a>> {
        let mut occurrences: Vec<Occurrence> = self.occurrences().collect();
        occurrences.sort_by_key(|occurrence| occurrence.case_index);
        occurrences.dedup_by_key(|occurrence| occurrence.case_index);
        occurrences
    }

    /// Says how many causes a view leaves out, if any.
    pub fn unlisted_causes(&self) -> Option<String> {
        match self.causes.len().saturating_sub(MAX_CAUSES) {
            0 => None,
            more => Some(format!("and {} in results.json", counted(more, "more cause"))),
        }
    }
}

impl<'a> Cause<'a> {
    pub fn times(&self) -> usize {
        self.occurrences.len()
    }

    /// The text of the first warning.
    pub fn text(&self) -> &'a str {
        &self.occurrences[0].finding.text
    }

    /// The clause of the first warning.
    pub fn clause(&self) -> &'a str {
        &self.occurrences[0].finding.clause
    }

    /// How often the warning came, as in `41 times, 38 in the clean-up`.
    pub fn frequency(&self) -> String {
        let mut text = how_often(self.times());
        if self.occurrences.iter().any(|occurrence| occurrence.finding.text != self.text()) {
            text += " with such values";
        }
        if self.in_clean_up > 0 {
            text += &format!(", {} in the clean-up", self.in_clean_up);
        }
        text
    }

    /// The first warning, if it points into a message.
    pub fn example(&self, run: &Run) -> Option<Example> {
        let Occurrence { case_index, finding } = self.occurrences[0];
        let hop = flow::evidence(&run.results[case_index], finding)?;
        let span = finding.evidence.as_ref()?.span.as_ref()?;
        let (line, _) = excerpt(hop.message.raw(), span);
        Some(Example { place: flow::whereabouts(hop), line })
    }
}
