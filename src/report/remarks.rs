//! The file with the operator's observations.

use std::path::Path;

use super::campaign;
use super::text::one_line;
use crate::profile::scalars::{Entries, Text};
use crate::profile::unknown;
use crate::profile::yaml::{FileError, Source};
use crate::record::{Remarks, Run};

const WHOLE_RUN: &str = "run";

/// A YAML file maps `run` and ids of test purposes to texts. Any other file is one remark on the whole run.
pub fn load_remarks(path: &Path, run: &Run) -> Result<Remarks, FileError> {
    let source = Source::read(path)?;
    let mut remarks = Remarks::default();
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    if !["yaml", "yml", "json"].iter().any(|known| extension == *known) {
        source.text.trim().clone_into(&mut remarks.run);
        return Ok(remarks);
    }
    let rows = campaign::rows(run);
    for (key, Text(text)) in source.parse::<Entries<Text<String>>>()?.0 {
        let text = text.trim().to_owned();
        if key.eq_ignore_ascii_case(WHOLE_RUN) {
            remarks.run = text;
        } else if let Some(row) = rows.iter().find(|row| row.id.eq_ignore_ascii_case(&key)) {
            remarks.tests.insert(row.id.to_owned(), text);
        } else {
            let cause = unknown("test purpose", &key, rows.iter().map(|row| row.id));
            return Err(source.error(key.place, format!("{cause} (a remark on the whole run stands under `run`)")));
        }
    }
    Ok(remarks)
}

/// Each remark as a line that says whose words they are.
pub fn lines(remarks: &Remarks) -> Vec<String> {
    let mut lines = Vec::new();
    if !remarks.run.is_empty() {
        lines.push(format!("The operator remarks: {}", one_line(&remarks.run)));
    }
    for (id, text) in &remarks.tests {
        lines.push(format!("The operator remarks on {id}: {}", one_line(text)));
    }
    lines
}
