//! Picks requirements by id, clause, topic and force.

use std::collections::BTreeSet;
use std::sync::Arc;

use wildmatch::WildMatch;

use super::{Citation, Document, Force, Requirement, Requirements};
use crate::profile::{Events, Term, unknown};

/// A requirement must meet one entry of each list that is not empty.
#[derive(Debug, Default)]
pub struct Filter {
    pub ids: Vec<WildMatch>,
    pub clauses: Vec<ClauseRange>,
    pub topics: Vec<String>,
    pub forces: Vec<Force>,
}

/// A clause with its sub-clauses, or a whole document.
#[derive(Debug)]
pub struct ClauseRange {
    document: Arc<Document>,
    /// Empty for the whole document.
    clause: String,
}

impl ClauseRange {
    /// Reads `RFC 6665 4.2` or `RFC 6665`. A range that no requirement cites is an error.
    pub fn parse(text: &str, requirements: &Requirements) -> Result<Self, String> {
        let documents = requirements.documents();
        let ranges = documents
            .iter()
            .filter_map(|document| clause_of(text, document).map(|clause| Self { document: document.clone(), clause }));
        let Some(range) = ranges.min_by_key(|range| range.clause.len()) else {
            let cause = unknown("document in", text, documents.iter().map(|document| document.name.as_str()));
            return Err(format!("{cause} (write a clause as 'RFC 6665 4.2')"));
        };
        let all = requirements.all();
        if all.iter().flat_map(|requirement| &requirement.sources).any(|source| range.has(source)) {
            Ok(range)
        } else {
            let name = &range.document.name;
            Err(format!("no requirement cites `{text}` (`mwi-ttf list --requirements --clause '{name}'` shows all)"))
        }
    }

    fn has(&self, source: &Citation) -> bool {
        source.document.name == self.document.name && self.has_clause(&source.clause)
    }

    /// Whether a clause that is given as free text lies in the range.
    fn has_reference(&self, reference: &str) -> bool {
        clause_of(reference, &self.document).is_some_and(|clause| self.has_clause(&clause))
    }

    fn has_clause(&self, clause: &str) -> bool {
        let with_dot = |clause: &str| format!("{}.", clause.to_ascii_lowercase());
        self.clause.is_empty() || with_dot(clause).starts_with(&with_dot(&self.clause))
    }
}

/// What follows the document's name in a text such as `RFC 6665 section 4.2`; `None` if it names another document.
fn clause_of(text: &str, document: &Document) -> Option<String> {
    let words: Vec<&str> = text.split([' ', '§', ',']).filter(|word| !word.is_empty()).collect();
    let length = (1..=words.len()).find(|length| document.is_named(&words[..*length].concat()))?;
    let is_filler = |word: &str| ["section", "clause", "annex"].iter().any(|filler| word.eq_ignore_ascii_case(filler));
    let clause: Vec<&str> = words[length..].iter().copied().filter(|word| !is_filler(word)).collect();
    Some(clause.join(" ").trim_end_matches('.').to_owned())
}

impl Filter {
    /// A glob for `ids`, which must match some requirement.
    pub fn id_pattern(text: &str, requirements: &Requirements) -> Result<WildMatch, String> {
        let pattern = WildMatch::new_case_insensitive(text.trim());
        if requirements.ids().any(|id| pattern.matches(id)) {
            return Ok(pattern);
        }
        Err(format!("{} (`mwi-ttf list --requirements` shows all)", unknown("requirement", text, requirements.ids())))
    }

    /// A name for `topics`, which some requirement must have.
    pub fn topic(text: &str, requirements: &Requirements) -> Result<String, String> {
        let all = requirements.all();
        let topics: BTreeSet<&str> = all.iter().map(|requirement| requirement.topic.as_str()).collect();
        match topics.iter().find(|topic| topic.eq_ignore_ascii_case(text.trim())) {
            Some(topic) => Ok((*topic).to_owned()),
            None => Err(unknown("topic", text, topics)),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.clauses.is_empty() && self.has_only_clauses()
    }

    fn has_only_clauses(&self) -> bool {
        self.ids.is_empty() && self.topics.is_empty() && self.forces.is_empty()
    }

    /// Whether a requirement is wanted, inside the test purpose with the id `purpose`, if any.
    ///
    /// With clauses, the force is that of the source in such a clause. Without, it is the force for an IUT that
    /// follows `events`, or for either framework if that is not known.
    pub fn admits(&self, requirement: &Requirement, events: Option<Events>, purpose: Option<&str>) -> bool {
        let has_id = self.ids.is_empty() || self.ids.iter().any(|pattern| pattern.matches(&requirement.id));
        let has_topic =
            self.topics.is_empty() || self.topics.iter().any(|topic| topic.eq_ignore_ascii_case(&requirement.topic));
        has_id && has_topic && self.admits_a_source(requirement, events, purpose)
    }

    fn admits_a_source(&self, requirement: &Requirement, events: Option<Events>, purpose: Option<&str>) -> bool {
        let has_force = |source: &Citation| self.forces.is_empty() || self.forces.contains(&source.force);
        if !self.clauses.is_empty() {
            let mut sources =
                requirement.sources.iter().filter(|source| purpose.is_none() || source.counts_in(purpose));
            return sources.any(|source| has_force(source) && self.clauses.iter().any(|range| range.has(source)));
        }
        if self.forces.is_empty() {
            return true;
        }
        let frameworks = Events::all().filter(|framework| events.is_none_or(|events| events == *framework));
        frameworks.filter_map(|framework| requirement.basis(framework, purpose)).any(|basis| has_force(basis.source))
    }

    /// Whether a test purpose that names no requirement is wanted, by the clauses in its `references`.
    pub fn admits_references(&self, references: &[String]) -> bool {
        let is_cited = |range: &ClauseRange| references.iter().any(|reference| range.has_reference(reference));
        self.has_only_clauses() && self.clauses.iter().any(is_cited)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::requirement::catalogue::tests::requirement;

    fn range(text: &str) -> ClauseRange {
        ClauseRange::parse(text, &Requirements::default()).unwrap()
    }

    #[test]
    fn a_clause_covers_its_sub_clauses_and_not_its_neighbours() {
        for text in ["RFC 3842 3.1", "rfc3842 §3.1", "RFC 3842, section 3.1."] {
            let range = range(text);
            assert!(range.has_reference("RFC 3842 3.1") && range.has_reference("RFC 3842 3.1.2"), "{text}");
            assert!(!range.has_reference("RFC 3842 3.10") && !range.has_reference("RFC 3265 3.1"), "{text}");
        }
        assert!(range("RFC 3842").has_reference("RFC 3842 3.10"));
    }

    #[test]
    fn the_force_is_that_for_the_iut_or_that_of_the_clause() {
        let requirement = requirement("RFC 3265/3.2.2/should, RFC 6665/4.2.2/must", false);
        let must = Filter { forces: vec![Force::Must], ..Filter::default() };
        assert!(must.admits(&requirement, None, None) && must.admits(&requirement, Some(Events::Rfc6665), None));
        assert!(!must.admits(&requirement, Some(Events::Rfc3265), None));
        assert!(!Filter { clauses: vec![range("RFC 3265 3.2")], ..must }.admits(&requirement, None, None));
    }
}
