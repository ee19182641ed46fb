//! What checks each requirement.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::check::rules::{Rule, XML_REQUIREMENTS};
use crate::engine::BuiltInCheck;
use crate::explore;
use crate::purpose::Purpose;
use crate::requirement::Requirement;

/// Stands for the checks that every step makes by itself, such as that of a response against its request.
const ENGINE: &str = "engine";
const EXPLORE: &str = "explore";

pub struct Coverage {
    /// The ids of test purposes, by the requirement's id.
    purposes: BTreeMap<String, Vec<String>>,
}

impl Coverage {
    pub fn of(purposes: &[Arc<Purpose>]) -> Self {
        let mut coverage = Self { purposes: BTreeMap::new() };
        for purpose in purposes {
            for requirement in purpose.requirements() {
                coverage.purposes.entry(requirement.id.clone()).or_default().push(purpose.id.clone());
            }
        }
        coverage
    }

    pub fn purposes(&self, requirement: &Requirement) -> &[String] {
        self.purposes.get(&requirement.id).map_or(&[], Vec::as_slice)
    }

    /// The ids of the test purposes and of the standing rules, and then `engine` and `explore`.
    pub fn checked_by(&self, requirement: &Requirement) -> Vec<String> {
        let id = requirement.id.as_str();
        let mut checks = self.purposes(requirement).to_vec();
        for rule in Rule::ALL.iter().chain(Rule::OF_TRACES) {
            if rule.requirements().contains(&id) {
                checks.push(rule.id().to_owned());
            }
        }
        if BuiltInCheck::ALL.iter().any(|check| check.requirement() == id)
            || XML_REQUIREMENTS.iter().any(|(_, of_xml)| *of_xml == id)
        {
            checks.push(ENGINE.to_owned());
        }
        if explore::checks(id) {
            checks.push(EXPLORE.to_owned());
        }
        checks
    }
}
