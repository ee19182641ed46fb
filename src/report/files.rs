//! The files of a run.

use std::path::Path;

pub const RESULTS: &str = "results.json";
pub const CAPTURE: &str = "capture.pcapng";
pub const HTML: &str = "report.html";
pub const JUNIT: &str = "junit.xml";
pub const SUMMARY: &str = "summary.md";
pub const COMPARISON_HTML: &str = "comparison.html";
pub const COMPARISON_MARKDOWN: &str = "comparison.md";
pub const COMPARISON_CSV: &str = "comparison.csv";
/// A table has no room for the tool's name, and is known by its first columns.
pub const COMPARISON_CSV_HEADING: &str = "requirement,comparison,topic,force,clause,statement";
/// The folder of the test purposes that `explore`, `analyze` and `monitor` write.
pub const FOUND: &str = "found";

/// Every file that we write names the tool within its first bytes.
pub const SIGNATURE: &str = env!("CARGO_PKG_NAME");

/// Whether a file of this name begins as ours do. A person's own notes may mention the tool as well.
pub fn is_ours(name: &str, start: &[u8]) -> bool {
    let has = |text: String| memchr::memmem::find(start, text.as_bytes()).is_some();
    match name {
        SUMMARY => start.starts_with(format!("## {SIGNATURE}: ").as_bytes()),
        RESULTS => has(format!(r#""tool": "{SIGNATURE} "#)),
        JUNIT => has(format!(r#"<testsuites name="{SIGNATURE}""#)),
        HTML => has(format!(r#"<meta name="generator" content="{SIGNATURE}">"#)),
        _ => has(SIGNATURE.to_owned()),
    }
}

/// The copy of a run's capture beside a merged report. Runs count from 1.
pub fn merged_capture(run: usize) -> String {
    format!("capture-{run}.pcapng")
}

pub fn is_merged_capture(name: &str) -> bool {
    let number = name.strip_prefix("capture-").and_then(|rest| rest.strip_suffix(".pcapng"));
    number.is_some_and(|number| number.parse::<usize>().is_ok())
}

/// The folder of a run that is named by its folder or its results.json. Results under another name have left theirs.
pub fn run_folder(source: &Path) -> Option<&Path> {
    if source.is_dir() {
        Some(source)
    } else if source.ends_with(RESULTS) {
        source.parent()
    } else {
        None
    }
}
