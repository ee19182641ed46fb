//! A message sequence chart in plain ASCII.

use crate::report::text::{clipped, one_line};

/// The longest label or detail that stands between two lanes.
const MAX_LABEL: usize = 64;
const MIN_GAP: usize = 24;

#[derive(Debug, Clone)]
pub enum LadderRow {
    /// `from` and `to` are indexes into the lanes; each detail gets a line under the arrow.
    Arrow {
        from: usize,
        to: usize,
        label: String,
        details: Vec<String>,
    },
    Note(String),
}

/// A row with what stands to its left and right.
pub struct MarginRow {
    pub left: String,
    pub row: LadderRow,
    pub right: String,
}

pub fn text_ladder(lanes: &[&str], rows: &[LadderRow]) -> String {
    let bare = |row: &LadderRow| MarginRow { left: String::new(), row: row.clone(), right: String::new() };
    with_margins(lanes, &rows.iter().map(bare).collect::<Vec<_>>())
}

pub fn with_margins(lanes: &[&str], rows: &[MarginRow]) -> String {
    let lanes: Vec<String> = lanes.iter().map(|lane| fitted(lane)).collect();
    let margin = rows.iter().map(|row| width(&row.left)).max().unwrap_or(0);
    let columns = Columns::fitting(&lanes, rows, margin);
    let mut heading = Line::default();
    for (lane, column) in lanes.iter().zip(&columns.0) {
        heading.put(column - width(lane) / 2, lane);
    }
    let mut lines = vec![heading];
    for MarginRow { left, row, right } in rows {
        let mut line = columns.lifelines();
        line.put(margin - width(left), left);
        let mut below = Vec::new();
        match row {
            LadderRow::Note(text) => line.put(columns.of(0) + 1, &format!(" [{}] ", one_line(text))),
            LadderRow::Arrow { from, to, label, details } => {
                let (from, to) = (columns.of(*from), columns.of(*to));
                line.put(from.min(to) + 1, &arrow(from, to, &fitted(label)));
                for detail in details {
                    let mut line = columns.lifelines();
                    line.put(from.min(to) + 5, &fitted(detail));
                    below.push(line);
                }
            }
        }
        line.append(right);
        lines.push(line);
        lines.append(&mut below);
    }
    lines.iter().map(|line| line.text() + "\n").collect()
}

fn arrow(from: usize, to: usize, label: &str) -> String {
    let shaft = "-".repeat(from.abs_diff(to).saturating_sub(width(label) + 7));
    if from < to { format!("--- {label} {shaft}>") } else { format!("<-- {label} {shaft}-") }
}

fn fitted(text: &str) -> String {
    clipped(&one_line(text), MAX_LABEL)
}

fn width(text: &str) -> usize {
    text.chars().count()
}

/// Where each lane's lifeline stands.
struct Columns(Vec<usize>);

impl Columns {
    fn fitting(lanes: &[String], rows: &[MarginRow], margin: usize) -> Self {
        let mut gaps: Vec<usize> =
            lanes.windows(2).map(|pair| MIN_GAP.max((width(&pair[0]) + width(&pair[1])) / 2 + 3)).collect();
        for row in rows {
            let LadderRow::Arrow { from, to, label, details } = &row.row else { continue };
            let widest = details.iter().chain([label]).map(|text| width(&fitted(text))).max().unwrap_or(0);
            let Some(crossed) = gaps.get_mut(*from.min(to)..*from.max(to)) else { continue };
            let lacking = (widest + 9).saturating_sub(crossed.iter().sum());
            if let Some(gap) = crossed.first_mut() {
                *gap += lacking;
            }
        }
        let first = (margin + 1).max(lanes.first().map_or(0, |lane| width(lane) / 2));
        let mut columns = vec![first];
        for gap in gaps {
            columns.push(columns[columns.len() - 1] + gap);
        }
        Self(columns)
    }

    fn of(&self, lane: usize) -> usize {
        self.0[lane.min(self.0.len() - 1)]
    }

    fn lifelines(&self) -> Line {
        let mut line = Line::default();
        for column in &self.0 {
            line.put(*column, "|");
        }
        line
    }
}

#[derive(Default)]
struct Line(Vec<char>);

impl Line {
    fn text(&self) -> String {
        self.0.iter().collect::<String>().trim_end().to_owned()
    }

    /// Adds text at the end, after a space.
    fn append(&mut self, text: &str) {
        self.put(self.0.len() + 1, text);
    }

    /// Writes over whatever stands at the column.
    fn put(&mut self, column: usize, text: &str) {
        let end = column + width(text);
        self.0.resize(self.0.len().max(end), ' ');
        self.0.splice(column..end, text.chars());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrows_join_their_lanes() {
        let arrow = |from, to, label: &str, details: &[&str]| LadderRow::Arrow {
            from,
            to,
            label: label.to_owned(),
            details: details.iter().map(|detail| (*detail).to_owned()).collect(),
        };
        let rows = [
            arrow(0, 1, "SUBSCRIBE", &["Event: message-summary"]),
            LadderRow::Note("deposit".to_owned()),
            arrow(2, 0, "NOTIFY", &[]),
        ];
        let expected = "\
Tester                         S-CSCF                    AS
   |--- SUBSCRIBE --------------->|                       |
   |    Event: message-summary    |                       |
   | [deposit]                    |                       |
   |<-- NOTIFY -------------------------------------------|
";
        assert_eq!(text_ladder(&["Tester", "S-CSCF", "AS"], &rows), expected);
    }
}
