//! The files of a run.

pub const RESULTS: &str = "results.json";
pub const CAPTURE: &str = "capture.pcapng";
pub const HTML: &str = "report.html";
pub const JUNIT: &str = "junit.xml";
pub const SUMMARY: &str = "summary.md";

/// Every file that we write names the tool within its first bytes.
pub const SIGNATURE: &str = env!("CARGO_PKG_NAME");
