//! The options that narrow a selection of test purposes by what they check, or leave some out.

use std::sync::Arc;

use wildmatch::WildMatch;

use super::options::word;
use crate::profile::{Events, Profile, Suite, unknown};
use crate::purpose::{Catalogue, Purpose};
use crate::report::for_a_shell;
use crate::requirement::{ClauseRange, Filter, Force, Requirements};

#[derive(clap::Args)]
pub struct Narrowing {
    /// Only what checks this requirement, by id or glob; from every suite unless --suite or --tp is given
    #[arg(long, value_name = "GLOB", num_args = 1.., value_delimiter = ',')]
    requirement: Vec<String>,
    /// Likewise, only what checks this clause or one below it, as in 'RFC 6665 4.2'
    #[arg(long, value_name = "CLAUSE")]
    clause: Vec<String>,
    /// Likewise, only what checks a requirement of this topic; `mwi-ttf list --requirements` shows the topics
    #[arg(long, value_name = "NAME", num_args = 1.., value_delimiter = ',')]
    topic: Vec<String>,
    /// Likewise, only what checks a requirement of this force
    #[arg(long, value_parser = word::<Force>(), num_args = 1.., value_delimiter = ',')]
    force: Vec<Force>,
    /// Leave out these test purposes, by id or glob; the reports name them
    #[arg(long, value_name = "GLOB", num_args = 1.., value_delimiter = ',')]
    skip: Vec<String>,
}

pub struct Narrowed {
    pub purposes: Vec<Arc<Purpose>>,
    /// The ids that were selected, but that `--skip` left out.
    pub skipped: Vec<String>,
}

impl Narrowing {
    pub fn is_given(&self) -> bool {
        self.asks_for_requirements() || !self.skip.is_empty()
    }

    fn asks_for_requirements(&self) -> bool {
        !(self.requirement.is_empty() && self.clause.is_empty() && self.topic.is_empty() && self.force.is_empty())
    }

    /// The suite to select from when neither `--suite` nor `--tp` is given.
    pub fn usual_suite(&self, profile: Option<&Profile>) -> Suite {
        if self.asks_for_requirements() {
            Suite::All
        } else if profile.is_some_and(|profile| !profile.iut.mwi.has_subscriptions()) {
            Suite::Unsolicited
        } else {
            Suite::Etsi
        }
    }

    pub fn filter(&self, requirements: &Requirements) -> Result<Filter, String> {
        let mut filter = Filter { forces: self.force.clone(), ..Filter::default() };
        for text in &self.requirement {
            filter.ids.push(Filter::id_pattern(text, requirements)?);
        }
        for text in &self.clause {
            filter.clauses.push(ClauseRange::parse(text, requirements)?);
        }
        for text in &self.topic {
            filter.topics.push(Filter::topic(text, requirements)?);
        }
        Ok(filter)
    }

    /// Narrows a selection for an IUT that follows `events`, if that is known. Leaving nothing is an error.
    pub fn apply(
        &self,
        mut purposes: Vec<Arc<Purpose>>,
        catalogue: &Catalogue,
        events: Option<Events>,
    ) -> Result<Narrowed, String> {
        let filter = self.filter(catalogue.requirements())?;
        if !filter.is_empty() {
            purposes.retain(|purpose| match &purpose.requirements()[..] {
                [] => filter.admits_references(&purpose.references),
                checked => checked.iter().any(|requirement| filter.admits(requirement, events, Some(&purpose.id))),
            });
        }
        if purposes.is_empty() {
            return Err(format!(
                "no selected test purpose checks what{} asks for; `mwi-ttf show REQUIREMENT` says what checks one",
                self.as_typed()
            ));
        }
        self.skip(purposes, catalogue)
    }

    /// Applies only `--skip`.
    pub fn skip(&self, mut purposes: Vec<Arc<Purpose>>, catalogue: &Catalogue) -> Result<Narrowed, String> {
        let mut patterns = Vec::new();
        for text in &self.skip {
            let pattern = WildMatch::new_case_insensitive(text.trim());
            if !catalogue.ids().any(|id| pattern.matches(id)) {
                return Err(format!("--skip matches nothing: {}", unknown("test purpose", text, catalogue.ids())));
            }
            patterns.push(pattern);
        }
        let is_skipped = |purpose: &mut Arc<Purpose>| patterns.iter().any(|pattern| pattern.matches(&purpose.id));
        let skipped = purposes.extract_if(.., is_skipped).map(|purpose| purpose.id.clone()).collect();
        if purposes.is_empty() {
            return Err("--skip leaves out every selected test purpose; skip fewer".to_owned());
        }
        Ok(Narrowed { purposes, skipped })
    }

    /// The options as words for a shell, each with a space before it.
    pub fn as_typed(&self) -> String {
        let forces: Vec<String> = self.force.iter().map(Force::to_string).collect();
        let mut words = String::new();
        for (name, values) in [
            ("requirement", &self.requirement),
            ("clause", &self.clause),
            ("topic", &self.topic),
            ("force", &forces),
            ("skip", &self.skip),
        ] {
            for value in values {
                words += &format!(" --{name} {}", for_a_shell(value));
            }
        }
        words
    }
}
