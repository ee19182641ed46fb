//! Runs against different IUTs side by side: a row for each requirement, and a column for each IUT.

use std::collections::BTreeMap;

use super::merge::LoadedRun;
use crate::record::Grounds;
use crate::report::requirements::{self, Standing};
use crate::report::text::{counted, one_line};
use crate::report::{defects, tally, waivers};

pub struct Comparison {
    pub columns: Vec<Column>,
    /// Differences first.
    pub rows: Vec<Row>,
}

pub struct Column {
    /// The IUT's name, which no other column has.
    pub name: String,
    pub date: String,
    /// The counts of the test purposes' verdicts.
    pub verdicts: String,
    /// The counts of the requirements' standings.
    pub standings: String,
    /// What the reader must know to weigh this column.
    pub notes: Vec<String>,
}

pub struct Row {
    pub id: String,
    pub grounds: Grounds,
    pub group: Group,
    /// One for each column.
    pub cells: Vec<Cell>,
}

#[derive(Clone)]
pub struct Cell {
    pub standing: Standing,
    /// `None` unless the requirement is broken.
    pub breach: Option<Breach>,
}

#[derive(Clone)]
pub struct Breach {
    /// What the IUT did, and in which test purpose.
    pub text: String,
    pub waiver: Option<String>,
}

/// How the IUTs stand to each other in a row. An IUT to which the requirement does not apply has no say in this.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Differs,
    PartlyShown,
    Broken,
    Met,
    NotShown,
}

impl Group {
    fn of(cells: &[Cell]) -> Self {
        let any = |standing| cells.iter().any(|cell| cell.standing == standing);
        match (any(Standing::Broken), any(Standing::Met), any(Standing::NotShown)) {
            (true, true, _) => Self::Differs,
            (false, false, _) => Self::NotShown,
            (_, _, true) => Self::PartlyShown,
            (true, false, false) => Self::Broken,
            (false, true, false) => Self::Met,
        }
    }

    pub fn heading(self) -> &'static str {
        match self {
            Self::Differs => "Met by some and broken by others",
            Self::PartlyShown => "Shown for some only",
            Self::Broken => "Broken wherever it applies",
            Self::Met => "Met wherever it applies",
            Self::NotShown => "Shown for none",
        }
    }
}

impl Cell {
    pub fn word(&self) -> String {
        let is_waived = self.breach.as_ref().is_some_and(|breach| breach.waiver.is_some());
        format!("{}{}", self.standing.word(), if is_waived { " (waived)" } else { "" })
    }

    pub fn text(&self) -> &str {
        self.breach.as_ref().map_or("", |breach| &breach.text)
    }
}

impl Comparison {
    pub fn of(parts: &[LoadedRun]) -> Self {
        // A requirement that a run does not list is one for another role. Older results list none.
        let unlisted = |part: &LoadedRun| {
            let standing = if part.run.grounds.is_empty() { Standing::NotShown } else { Standing::NotApplicable };
            Cell { standing, breach: None }
        };
        let mut rows: BTreeMap<String, Row> = BTreeMap::new();
        let mut columns = Vec::new();
        for (at, part) in parts.iter().enumerate() {
            let found = defects::of(&part.run);
            let standings = requirements::rows(&part.run, &found);
            for standing in &standings {
                let row = rows.entry(standing.id.to_owned()).or_insert_with(|| Row {
                    id: standing.id.to_owned(),
                    grounds: standing.grounds.clone(),
                    group: Group::NotShown,
                    cells: parts.iter().map(unlisted).collect(),
                });
                let breach = standing.defect.map(|index| breach(&found[index]));
                // The row cites the clause that somebody is blamed under.
                if breach.is_some() && row.cells.iter().all(|cell| cell.breach.is_none()) {
                    row.grounds = standing.grounds.clone();
                }
                row.cells[at] = Cell { standing: standing.standing, breach };
            }
            let unnamed = found.iter().filter(|defect| defect.requirement().is_none()).count();
            columns.push(column(parts, at, requirements::totals(&standings), unnamed));
        }
        let mut rows: Vec<Row> = rows.into_values().map(|row| Row { group: Group::of(&row.cells), ..row }).collect();
        rows.sort_by_cached_key(|row| {
            let is_unbroken = row.cells.iter().all(|cell| cell.breach.is_none());
            (row.group, is_unbroken, std::cmp::Reverse(row.grounds.force), row.grounds.topic.clone())
        });
        Self { columns, rows }
    }

    pub fn groups(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.chunk_by(|left, right| left.group == right.group)
    }

    pub fn title(&self) -> String {
        self.columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>().join(" · ")
    }
}

fn breach(defect: &defects::Defect) -> Breach {
    let evidence = defect.evidence();
    let text = format!("{} ({})", defects::headline(&evidence.finding), one_line(&evidence.result.id));
    Breach { text, waiver: defect.waiver().map(waivers::terms) }
}

fn column(parts: &[LoadedRun], at: usize, standings: String, unnamed_defects: usize) -> Column {
    let run = &parts[at].run;
    let subject = one_line(&tally::subject(run));
    let namesakes = parts.iter().filter(|other| tally::subject(&other.run) == tally::subject(run)).count();
    let name = if namesakes > 1 || subject.is_empty() {
        format!("{subject} ({})", parts[at].name()).trim_start().to_owned()
    } else {
        subject
    };
    let mut notes: Vec<String> = run.notes.iter().map(|note| one_line(note)).collect();
    notes.extend(waivers::sentences(run));
    if run.grounds.is_empty() {
        notes.push("These results name no requirements; run the tests again with this version.".to_owned());
    } else if unnamed_defects > 0 {
        notes.push(format!("Its own report has {} without a requirement.", counted(unnamed_defects, "more defect")));
    }
    let ids = |part: &LoadedRun| part.run.results.iter().map(|case| case.id.clone()).collect::<Vec<_>>();
    if ids(&parts[at]) != ids(&parts[0]) {
        notes.push("This run had other test purposes than the first one.".to_owned());
    }
    let verdicts: Vec<String> =
        tally::totals(run).iter().map(|(verdict, count)| format!("{count} {verdict}")).collect();
    Column { name, date: run.started.strftime("%Y-%m-%d").to_string(), verdicts: verdicts.join(", "), standings, notes }
}

#[cfg(test)]
mod tests {
    use super::Standing::{Broken, Met, NotApplicable, NotShown};
    use super::*;

    #[test]
    fn not_applicable_is_no_difference() {
        for (standings, group) in [
            (&[Met, Broken, NotApplicable][..], Group::Differs),
            (&[Met, NotApplicable], Group::Met),
            (&[Broken, NotApplicable], Group::Broken),
            (&[Met, NotShown], Group::PartlyShown),
            (&[NotShown, NotApplicable], Group::NotShown),
        ] {
            let cells: Vec<Cell> =
                standings.iter().map(|standing| Cell { standing: *standing, breach: None }).collect();
            assert_eq!(Group::of(&cells), group, "{standings:?}");
        }
    }
}
