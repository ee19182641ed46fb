//! A run requirement by requirement: what was met, what was broken, and what the run does not show.

use std::collections::BTreeMap;

use serde::Serialize;

use super::defects::Defect;
use crate::record::{Grounds, Run, Verdict};
use crate::requirement::Force;

/// In the order in which a reader wants them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Standing {
    Broken,
    /// A check ran and held, and none found the requirement broken.
    Met,
    NotShown,
    NotApplicable,
}

impl Standing {
    pub const ALL: [Self; 4] = [Self::Broken, Self::Met, Self::NotShown, Self::NotApplicable];

    pub fn word(self) -> &'static str {
        match self {
            Self::Broken => "broken",
            Self::Met => "met",
            Self::NotShown => "not shown",
            Self::NotApplicable => "not applicable",
        }
    }

    /// The class that gives the word its colour on a page.
    pub fn class(self) -> &'static str {
        match self {
            Self::Broken => "fail",
            Self::Met => "pass",
            Self::NotShown => "inconc",
            Self::NotApplicable => "not-applicable",
        }
    }
}

pub struct Row<'a> {
    pub id: &'a str,
    pub grounds: &'a Grounds,
    pub standing: Standing,
    /// The results that the standing rests on, the most telling first.
    pub results: Vec<Support>,
    /// An index into the defects, if the requirement is broken.
    pub defect: Option<usize>,
    /// Why the requirement is not shown or not applicable; otherwise empty.
    pub reason: &'static str,
}

/// A result that a standing rests on.
pub struct Support {
    /// The index of the result in the run.
    pub index: usize,
    /// The message that shows a requirement met, as an index into the timeline.
    pub event: Option<usize>,
}

/// A row for each requirement for the IUT's role, by standing and then by topic.
pub fn rows<'a>(run: &'a Run, defects: &'a [Defect<'a>]) -> Vec<Row<'a>> {
    let mut all: BTreeMap<&str, &Grounds> =
        run.unclaimed.iter().chain(&run.grounds).map(|(id, grounds)| (id.as_str(), grounds)).collect();
    for defect in defects {
        // Within a test purpose of ETSI's, a requirement may have a stronger source.
        if let (Some(id), Some(grounds)) = (defect.requirement(), defect.grounds()) {
            all.insert(id, grounds);
        }
    }
    let mut rows: Vec<Row> = all.into_iter().map(|(id, grounds)| row(run, defects, id, grounds)).collect();
    rows.sort_by_key(|row| (row.standing, row.defect, &row.grounds.topic));
    rows
}

fn row<'a>(run: &Run, defects: &[Defect], id: &'a str, grounds: &'a Grounds) -> Row<'a> {
    let row = |standing, results, reason| Row { id, grounds, standing, results, defect: None, reason };
    if let Some(at) = defects.iter().position(|defect| defect.requirement() == Some(id)) {
        let firsts = defects[at].first_in_each_result();
        let results = firsts.iter().map(|first| Support { index: first.index, event: None }).collect();
        return Row { defect: Some(at), ..row(Standing::Broken, results, "") };
    }
    if !run.grounds.contains_key(id) {
        return row(Standing::NotApplicable, Vec::new(), "The IUT does not claim this document.");
    }
    let mut by_checks = Vec::new();
    let mut by_rules = Vec::new();
    let mut naming = Vec::new();
    for (index, case) in run.results.iter().enumerate() {
        if let Some(held) = case.held.iter().find(|held| held.requirement == id) {
            let supports = if held.rule.is_some() { &mut by_rules } else { &mut by_checks };
            supports.push(Support { index, event: held.event });
        }
        if case.about.requirements.iter().any(|named| named == id) {
            naming.push(Support { index, event: None });
        }
    }
    by_checks.append(&mut by_rules);
    let is_deselected = |support: &Support| run.results[support.index].verdict == Verdict::NotApplicable;
    let is_in_doubt =
        run.results.iter().any(|case| case.failures.iter().any(|finding| finding.requirement.as_deref() == Some(id)));
    if is_in_doubt {
        row(Standing::NotShown, naming, "A check did not hold, but its test purpose was inconclusive.")
    } else if !by_checks.is_empty() {
        row(Standing::Met, by_checks, "")
    } else if grounds.force == Force::May {
        row(Standing::NotApplicable, Vec::new(), "A permission cannot be broken.")
    } else if naming.is_empty() {
        row(Standing::NotShown, naming, "Nothing in this run put it to the test.")
    } else if naming.iter().all(is_deselected) {
        row(Standing::NotApplicable, naming, "Its test purposes do not apply to this IUT.")
    } else {
        row(Standing::NotShown, naming, "Its check was not reached.")
    }
}

/// The count of each standing, as in `2 broken, 40 met, 90 not shown`.
pub fn totals(rows: &[Row]) -> String {
    let total = |standing: Standing| {
        format!("{} {}", rows.iter().filter(|row| row.standing == standing).count(), standing.word())
    };
    Standing::ALL.map(total).join(", ")
}
