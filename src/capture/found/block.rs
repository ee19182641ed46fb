//! One step of a test purpose as YAML text.

use std::fmt::Display;

const MAX_SHORT_CHARS: usize = 80;

/// A step as its kind and its `key: value` lines.
pub struct Block {
    kind: &'static str,
    lines: Vec<String>,
}

impl Block {
    pub fn new(kind: &'static str) -> Self {
        Self { kind, lines: Vec::new() }
    }

    /// A step about a NOTIFY in a dialog.
    pub fn of_notify(kind: &'static str, dialog: impl Display) -> Self {
        Self { kind, lines: vec!["request: NOTIFY".to_owned(), format!("dialog: {dialog}")] }
    }

    pub fn add(&mut self, key: &str, value: impl Display) {
        self.lines.push(format!("{key}: {value}"));
    }

    pub fn add_quoted(&mut self, key: &str, value: impl Display) {
        self.lines.push(format!("{key}: \"{value}\""));
    }

    /// Adds a key whose value is a map with these `key: value` lines.
    pub fn add_map(&mut self, key: &str, entries: &[String]) {
        self.lines.push(format!("{key}:"));
        self.lines.extend(entries.iter().map(|entry| format!("  {entry}")));
    }

    /// Adds a key whose value is a text of these lines.
    pub fn add_text(&mut self, key: &str, lines: &[String]) {
        self.lines.push(format!("{key}: |"));
        self.lines.extend(lines.iter().map(|line| format!("  {line}")));
    }

    /// Whether the step has only plain values, and reads well on one line.
    pub fn is_short(&self) -> bool {
        !self.lines.iter().any(|line| line.starts_with(' ')) && self.on_one_line().len() <= MAX_SHORT_CHARS
    }

    pub fn on_several_lines(&self) -> String {
        format!("- {}:\n    {}", self.kind, self.lines.join("\n    "))
    }

    pub fn on_one_line(&self) -> String {
        if self.lines.is_empty() {
            format!("- {}: {{}}", self.kind)
        } else {
            format!("- {}: {{ {} }}", self.kind, self.lines.join(", "))
        }
    }

    /// The step inside a `should`, so that it only warns.
    pub fn as_recommendation(&self) -> String {
        format!("- should:\n    {}", self.on_several_lines().replace('\n', "\n    "))
    }
}
