//! The text of a sequence's test purpose, with where each of its steps comes from.

use std::fmt::Display;

use super::subject::Severity;
use crate::profile::Role;

/// How every file begins, so that a later exploration knows its own.
pub const FIRST_WORDS: &str = "# Written by mwi-ttf explore";
/// The folder for the files of faults that fail.
pub const FOUND: &str = "found";
const WARNED: &str = "warned";
const NOTED: &str = "noted";
/// The folder for the other sequences that a report shows.
pub const SEQUENCES: &str = "sequences";
pub const FOLDERS: [&str; 4] = [FOUND, WARNED, NOTED, SEQUENCES];

/// The folder for a shrunk sequence. In capitals, it starts the id.
pub fn folder_for(severity: Severity) -> &'static str {
    match severity {
        Severity::Fails => FOUND,
        Severity::Warns => WARNED,
        Severity::Noted => NOTED,
    }
}

pub struct Heading {
    pub id: String,
    pub title: String,
    pub seed: u64,
}

/// Where a step of the test purpose comes from.
#[derive(Debug, Clone, Copy)]
pub struct StepOrigin<Symptom> {
    /// The step's first line, counted from 1.
    pub line: usize,
    /// The index of the step's operation.
    pub operation: usize,
    /// The symptom if the awaited message does not come.
    pub symptom: Option<Symptom>,
}

pub struct Script<Symptom> {
    pub text: String,
    /// One for each step.
    pub origins: Vec<StepOrigin<Symptom>>,
}

impl<Symptom> Script<Symptom> {
    pub fn new() -> Self {
        Self { text: String::new(), origins: Vec::new() }
    }

    /// Writes the keys that come before the steps. `conditions` are what a profile must say for the file to apply.
    pub fn head(&mut self, heading: &Heading, role: Role, conditions: &[&str], operations: &[impl Display]) {
        let Heading { id, title, seed } = heading;
        self.line(&format!("{FIRST_WORDS} --seed {seed}."));
        self.line(&format!("version: 1\nid: {id}\ntitle: {title}\niut: {role}"));
        if !conditions.is_empty() {
            self.line(&format!("select: [{}]", conditions.join(", ")));
        }
        self.line("purpose: >");
        for operation in operations {
            self.line(&format!("  {operation}."));
        }
    }

    pub fn line(&mut self, text: &str) {
        self.text.extend([text, "\n"]);
    }

    pub fn step(&mut self, operation: usize, symptom: Option<Symptom>, text: &str) {
        self.origins.push(StepOrigin { line: self.text.lines().count() + 1, operation, symptom });
        for line in text.lines() {
            self.line(format!("  {line}").trim_end());
        }
    }
}

/// The name by which later steps refer to the message or the moment of the operation with this index.
pub fn name(index: usize) -> String {
    format!("op{}", index + 1)
}
