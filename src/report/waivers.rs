//! Known defects that do not fail a job until a date.

use std::path::Path;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::Deserialize;

use super::defects;
use super::text::one_line;
use crate::profile::scalars::Text;
use crate::profile::yaml::{FileError, Located, Source};
use crate::record::{Case, Finding, Run, Verdict, Waived, Waiver};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WaiverFile {
    requirement: Option<Text<String>>,
    test: Option<Text<String>>,
    reason: Text<String>,
    until: Located<Text<String>>,
}

pub fn load_waivers(path: &Path) -> Result<Vec<Waiver>, FileError> {
    let source = Source::read(path)?;
    // The last defect may have been mended.
    if source.text.lines().all(|line| line.trim().is_empty() || line.trim_start().starts_with('#')) {
        return Ok(Vec::new());
    }
    let mut waivers = Vec::new();
    for Located { value: entry, place } in source.parse::<Vec<Located<WaiverFile>>>()? {
        let subject = match (entry.requirement, entry.test) {
            (Some(id), None) => Waived::Requirement(id.0.trim().to_owned()),
            (None, Some(id)) => Waived::Test(id.0.trim().to_owned()),
            _ => return Err(source.error(place, "a waiver names either a `requirement` or a `test`; give one")),
        };
        if entry.reason.0.trim().is_empty() {
            return Err(source.error(place, "a waiver needs a `reason`, such as the vendor's ticket"));
        }
        let Ok(until) = entry.until.0.trim().parse::<Date>() else {
            return Err(source.error(entry.until.place, "`until` is no date; write it as 2027-03-31"));
        };
        waivers.push(Waiver { subject, reason: entry.reason.0, until, expired: false });
    }
    mark_expired(&mut waivers);
    Ok(waivers)
}

/// Holds each waiver against today's date.
pub fn mark_expired(waivers: &mut [Waiver]) {
    let today = TimeZone::UTC.to_datetime(jiff::Timestamp::now()).date();
    for waiver in waivers {
        waiver.expired = waiver.until < today;
    }
}

/// A waiver for a test purpose covers what fails it, and none of its warnings.
fn names(waiver: &Waiver, result: &Case, finding: &Finding, fails: bool) -> bool {
    match &waiver.subject {
        Waived::Requirement(id) => finding.requirement.as_ref().is_some_and(|broken| broken.eq_ignore_ascii_case(id)),
        Waived::Test(id) => fails && result.id.eq_ignore_ascii_case(id),
    }
}

pub fn covering<'a>(run: &'a Run, result: &Case, finding: &Finding, fails: bool) -> Option<&'a Waiver> {
    run.waivers.iter().find(|waiver| !waiver.expired && names(waiver, result, finding, fails))
}

/// A waiver of a failed result, if every one of its failures has one.
pub fn of_result<'a>(run: &'a Run, result: &'a Case) -> Option<&'a Waiver> {
    if result.verdict != Verdict::Fail || run.waivers.is_empty() {
        return None;
    }
    let failures = defects::occurrences(run, 0, result).into_iter().filter(|occurrence| occurrence.fails);
    let waivers: Vec<&Waiver> = failures.map(|occurrence| occurrence.waiver).collect::<Option<_>>()?;
    waivers.into_iter().min_by_key(|waiver| waiver.until)
}

/// `waived until 2027-03-31: Vendor ticket 4711`.
pub fn terms(waiver: &Waiver) -> String {
    format!("waived until {}: {}", waiver.until, one_line(&waiver.reason))
}

/// A sentence on each waiver: whether it applies, has expired or matches nothing.
pub fn sentences(run: &Run) -> Vec<String> {
    if run.waivers.is_empty() {
        return Vec::new();
    }
    let found: Vec<_> = run.results.iter().flat_map(|result| defects::occurrences(run, 0, result)).collect();
    let sentence = |waiver: &Waiver| {
        let (id, reason, until) = (one_line(waiver.subject.id()), one_line(&waiver.reason), waiver.until);
        if waiver.expired {
            format!("The waiver for {id} ({reason}) expired on {until}, and no longer applies.")
        } else if found.iter().any(|found| names(waiver, found.result, &found.finding, found.fails)) {
            format!("{id} is waived until {until} ({reason}). It remains a defect.")
        } else {
            format!("The waiver for {id} ({reason}) matches nothing in this run.")
        }
    };
    run.waivers.iter().map(sentence).collect()
}
