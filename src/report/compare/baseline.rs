//! An earlier run's results, and how a verdict stands against them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anstyle::Style;
use serde::Deserialize;

use crate::record::{Case, FORMAT_VERSION, Run, Verdict};
use crate::report::files::RESULTS;
use crate::report::tally::has_answered;
use crate::report::text::{DIM, GREEN, RED, one_line};
use crate::report::waivers;

#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error("cannot read {}: {cause}; name the results.json of an earlier run, or its folder", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("{} is not a results.json: {cause}; name the one that an earlier run wrote", path.display())]
    Malformed { path: PathBuf, cause: String },
    #[error("{} has format version {version}, and this mwi-ttf reads up to {FORMAT_VERSION}; upgrade mwi-ttf", path.display())]
    Newer { path: PathBuf, version: u64 },
    #[error("{} comes from `analyze`, which gives no verdicts; name the results.json of a run", path.display())]
    Analysis { path: PathBuf },
}

/// Reads a results.json, or the one in a run's folder.
pub fn load_run(path: &Path) -> Result<Run, LoadError> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u64,
    }
    let path = if path.is_dir() { path.join(RESULTS) } else { path.to_owned() };
    let bytes = fs::read(&path).map_err(|cause| LoadError::Unreadable { path: path.clone(), cause })?;
    // A BOM overrides the encoding named here. Without one, JSON's first character gives UTF-16 away.
    let encoding = match bytes[..] {
        [0, ..] => encoding_rs::UTF_16BE,
        [_, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    };
    let (text, ..) = encoding.decode(&bytes);
    let malformed =
        |error: serde_json::Error| LoadError::Malformed { path: path.clone(), cause: in_plain_words(&error) };
    let Versioned { version } = serde_json::from_str(&text).map_err(malformed)?;
    if version > FORMAT_VERSION.into() {
        return Err(LoadError::Newer { path, version });
    }
    let run: Run = serde_json::from_str(&text).map_err(malformed)?;
    if run.analyzed.is_some() { Err(LoadError::Analysis { path }) } else { Ok(run) }
}

/// Rewords an error of the JSON reader, which speaks of Rust's types.
fn in_plain_words(error: &serde_json::Error) -> String {
    let text = one_line(&error.to_string());
    let place = format!("at line {} column {}", error.line(), error.column());
    if text.starts_with("invalid ") && error.is_data() {
        return format!("a value of the wrong kind stands {place}");
    }
    text.replace("unknown variant", "unknown word").replace(" field `", " key `").replace("EOF", "it ends")
}

/// How a verdict stands against an earlier one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Worse,
    /// The test purpose passes now, and had failed or been inconclusive.
    Fixed,
    /// Different but neither worse nor fixed, as from fail to inconc.
    Changed,
    /// The test purpose did not pass before, and has the same verdict now.
    Known,
    Same,
}

impl Change {
    pub fn between(before: Option<Verdict>, now: Verdict) -> Self {
        use Verdict::{Error, Fail, Inconc, NotApplicable, Pass};
        match (before, now) {
            // A test that the baseline lacks has to pass, unless the PICS leaves it out.
            (None, Pass | NotApplicable) | (Some(Pass), Pass) | (Some(NotApplicable), NotApplicable) => Self::Same,
            (Some(before), now) if before == now => Self::Known,
            (Some(Fail | Inconc | Error), Pass) => Self::Fixed,
            (Some(NotApplicable), Pass) => Self::Changed,
            (None | Some(Pass | NotApplicable), _) | (_, Fail) => Self::Worse,
            _ => Self::Changed,
        }
    }

    pub fn style(self) -> Style {
        match self {
            Self::Worse => RED,
            Self::Fixed => GREEN,
            _ => DIM,
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Worse => "worse",
            Self::Fixed => "fixed",
            Self::Changed => "changed",
            Self::Known => "known",
            Self::Same => "same",
        }
    }
}

/// A case that a reader should notice, because of how it stands against the baseline.
pub struct BaselineRemark<'a> {
    pub change: Change,
    pub case: &'a Case,
    pub text: String,
}

#[derive(Debug, Clone)]
pub struct Baseline {
    verdicts: HashMap<String, Verdict>,
}

impl Baseline {
    pub fn load(path: &Path) -> Result<Self, LoadError> {
        load_run(path).map(|run| Self::of(&run))
    }

    pub fn of(run: &Run) -> Self {
        Self { verdicts: run.results.iter().map(|case| (case.id.to_ascii_uppercase(), case.verdict)).collect() }
    }

    /// A waived failure is none.
    pub fn has_regression(&self, run: &Run) -> bool {
        run.results.iter().any(|case| self.change(case) == Change::Worse && waivers::of_result(run, case).is_none())
    }

    pub fn before(&self, case: &Case) -> Option<Verdict> {
        self.verdicts.get(&case.id.to_ascii_uppercase()).copied()
    }

    pub fn change(&self, case: &Case) -> Change {
        Change::between(self.before(case), case.verdict)
    }

    /// A few words on a case that a reader should notice: `fixed, was fail`.
    pub fn remark(&self, case: &Case) -> Option<String> {
        match (self.change(case), self.before(case)) {
            (Change::Same, _) => None,
            (Change::Known, _) => Some("known from the baseline".to_owned()),
            (change, Some(before)) => Some(format!("{}, was {before} in the baseline", change.word())),
            (change, None) => Some(format!("{}, not in the baseline", change.word())),
        }
    }

    /// The cases with a remark, regressions first.
    pub fn remarks<'a>(&self, run: &'a Run) -> Vec<BaselineRemark<'a>> {
        let mut remarks = Vec::new();
        for case in &run.results {
            if let Some(text) = self.remark(case) {
                remarks.push(BaselineRemark { change: self.change(case), case, text });
            }
        }
        remarks.sort_by_key(|remark| remark.change);
        remarks
    }

    /// The count of each change, as in `1 worse, 0 fixed, 2 known`.
    pub fn outcome(&self, run: &Run) -> String {
        let count = |change: Change| run.results.iter().filter(|case| self.change(case) == change).count();
        let shown = [Change::Worse, Change::Fixed, Change::Changed, Change::Known]
            .into_iter()
            .filter(|change| *change == Change::Worse || count(*change) > 0);
        let counts = shown.map(|change| format!("{} {}", count(change), change.word())).collect::<Vec<_>>().join(", ");
        if has_answered(run) { counts } else { counts + ", but the IUT never answered" }
    }
}

#[cfg(test)]
mod tests {
    use super::Change::{Changed, Fixed, Known, Same, Worse};
    use super::*;
    use crate::record::Verdict::{Error, Fail, Inconc, NotApplicable, Pass};

    #[test]
    fn every_pair_of_verdicts_is_ranked() {
        let table = [
            (None, [Same, Same, Worse, Worse, Worse]),
            (Some(Pass), [Same, Worse, Worse, Worse, Worse]),
            (Some(NotApplicable), [Changed, Same, Worse, Worse, Worse]),
            (Some(Inconc), [Fixed, Changed, Known, Changed, Worse]),
            (Some(Error), [Fixed, Changed, Changed, Known, Worse]),
            (Some(Fail), [Fixed, Changed, Changed, Changed, Known]),
        ];
        for (before, changes) in table {
            let found = [Pass, NotApplicable, Inconc, Error, Fail].map(|now| Change::between(before, now));
            assert_eq!(found, changes, "from {before:?}");
        }
    }
}
