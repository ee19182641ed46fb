//! results.json: the record, and the defects and requirements that follow from it.

use serde::Serialize;

use crate::record::{Run, Waiver};
use crate::report::defects;
use crate::report::requirements::{self, Standing};
use crate::requirement::Force;

/// A reader of the file gets the record alone, and derives the rest anew.
#[derive(Serialize)]
struct Results<'a> {
    #[serde(flatten)]
    run: &'a Run,
    #[serde(skip_serializing_if = "Option::is_none")]
    defects: Option<Vec<StoredDefect<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    requirements: Option<Vec<StoredRequirement<'a>>>,
}

#[derive(Serialize)]
struct StoredDefect<'a> {
    requirement: Option<&'a str>,
    force: Force,
    topic: &'a str,
    clause: &'a str,
    text: String,
    fails: bool,
    results: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    command: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    waiver: Option<&'a Waiver>,
}

#[derive(Serialize)]
struct StoredRequirement<'a> {
    id: &'a str,
    verdict: Standing,
    results: Vec<&'a str>,
}

pub fn render(run: &Run) -> serde_json::Result<String> {
    let found = defects::of(run);
    let mut results = Results { run, defects: None, requirements: None };
    if run.analyzed.is_none() {
        let defects = found.iter().map(|defect| StoredDefect {
            requirement: defect.requirement(),
            force: defect.force(),
            topic: defect.topic(),
            clause: defect.clause(),
            text: defect.text(),
            fails: defect.fails(),
            results: defect.results(),
            command: defects::command_in_folder(run, defect),
            waiver: defect.waiver(),
        });
        results.defects = Some(defects.collect());
        let requirements = requirements::rows(run, &found).into_iter().map(|row| StoredRequirement {
            id: row.id,
            verdict: row.standing,
            results: row.results.iter().map(|support| run.results[support.index].id.as_str()).collect(),
        });
        results.requirements = Some(requirements.collect());
    }
    Ok(serde_json::to_string_pretty(&results)? + "\n")
}
