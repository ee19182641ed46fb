//! Warnings by rule and cause, so that hundreds of them read as a few lines.

use std::collections::BTreeMap;

use super::flow;
use super::text::{counted, excerpt, how_often};
use crate::record::{Case, Finding, Level, Run};

/// The most causes that a view lists under one rule.
pub const MAX_CAUSES: usize = 5;

/// The warnings of one standing rule, or of the test purposes' own checks.
pub struct Rule<'a> {
    pub name: &'a str,
    pub level: Level,
    /// The most frequent first. Never empty.
    pub causes: Vec<Cause<'a>>,
}

/// Warnings that differ only in their values.
pub struct Cause<'a> {
    /// With the index of the case in the run. Never empty.
    pub found: Vec<(usize, &'a Finding)>,
    pub in_clean_up: usize,
}

/// MUST before SHOULD.
pub fn by_rule(run: &Run) -> Vec<Rule<'_>> {
    let mut rules: BTreeMap<(Level, &str), BTreeMap<String, Cause>> = BTreeMap::new();
    for (at, case) in run.results.iter().enumerate() {
        for finding in &case.warnings {
            let causes = rules.entry((finding.level, rule_name(finding))).or_default();
            let cause = causes.entry(pattern(&finding.text)).or_insert(Cause { found: Vec::new(), in_clean_up: 0 });
            cause.found.push((at, finding));
            cause.in_clean_up += usize::from(flow::evidence(case, finding).is_some_and(|hop| hop.postamble));
        }
    }
    let rule = |((level, name), causes): (_, BTreeMap<_, _>)| {
        let mut causes: Vec<Cause> = causes.into_values().collect();
        causes.sort_by_key(|cause| std::cmp::Reverse(cause.found.len()));
        Rule { name, level, causes }
    };
    rules.into_iter().map(rule).collect()
}

/// The first warning of each rule and cause in a case, and how often it came.
pub fn of_case(case: &Case) -> Vec<(&Finding, usize)> {
    let mut groups: Vec<(String, &Finding, usize)> = Vec::new();
    for finding in &case.warnings {
        let key = pattern(&finding.text);
        match groups.iter_mut().find(|(known, first, _)| *known == key && first.rule == finding.rule) {
            Some((.., times)) => *times += 1,
            None => groups.push((key, finding, 1)),
        }
    }
    groups.into_iter().map(|(_, finding, times)| (finding, times)).collect()
}

pub fn rule_name(finding: &Finding) -> &str {
    finding.rule.as_deref().unwrap_or("check")
}

/// A text without its numbers, tags and identities.
fn pattern(text: &str) -> String {
    let is_value = |word: &str| word.contains(|letter: char| letter.is_ascii_digit() || letter == '@');
    text.split_whitespace().filter(|word| !is_value(word)).collect::<Vec<_>>().join(" ")
}

impl<'a> Rule<'a> {
    pub fn times(&self) -> usize {
        self.causes.iter().map(|cause| cause.found.len()).sum()
    }

    /// Where a standing rule is written. Checks have a clause each.
    pub fn clauses(&self) -> String {
        let ruled = self.causes.iter().flat_map(|cause| &cause.found).filter(|(_, finding)| finding.rule.is_some());
        let mut clauses: Vec<&str> = ruled.map(|(_, finding)| finding.clause.as_str()).collect();
        clauses.sort_unstable();
        clauses.dedup();
        if clauses.is_empty() { "a test purpose".to_owned() } else { clauses.join(", ") }
    }

    /// The first warning in each case that has one.
    pub fn firsts(&self) -> Vec<(usize, &'a Finding)> {
        let mut found: Vec<(usize, &Finding)> = self.causes.iter().flat_map(|cause| cause.found.clone()).collect();
        found.sort_by_key(|(case, _)| *case);
        found.dedup_by_key(|(case, _)| *case);
        found
    }

    /// How many causes a view leaves out.
    pub fn unlisted(&self) -> Option<String> {
        let more = self.causes.len().saturating_sub(MAX_CAUSES);
        (more > 0).then(|| format!("and {} in results.json", counted(more, "more cause")))
    }
}

impl<'a> Cause<'a> {
    pub fn text(&self) -> &'a str {
        &self.found[0].1.text
    }

    /// `41 times, 38 in the clean-up`.
    pub fn frequency(&self) -> String {
        let alike =
            if self.found.iter().all(|(_, finding)| finding.text == self.text()) { "" } else { " with such values" };
        let clean_up =
            if self.in_clean_up > 0 { format!(", {} in the clean-up", self.in_clean_up) } else { String::new() };
        format!("{}{alike}{clean_up}", how_often(self.found.len()))
    }

    /// Where the first was seen, and the line that it is about.
    pub fn example(&self, run: &Run) -> Option<(String, String)> {
        let (case, finding) = self.found[0];
        let (hop, span) = (flow::evidence(&run.results[case], finding)?, finding.evidence.as_ref()?.span.as_ref()?);
        Some((flow::whereabouts(hop), excerpt(hop.message.raw(), span).0))
    }
}
