//! A comparison as Markdown, as CSV and on the console.

use super::markdown::escaped;
use crate::report::compare::side_by_side::{Cell, Comparison, Group};
use crate::report::files::{COMPARISON_CSV_HEADING, SIGNATURE};
use crate::report::text::{counted, one_line};

pub fn markdown(comparison: &Comparison) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let heading = |first: &[&str]| {
        let mut cells: Vec<String> = first.iter().map(|cell| (*cell).to_owned()).collect();
        cells.extend(comparison.columns.iter().map(|column| escaped(&column.name)));
        let rule = "---|".repeat(cells.len());
        format!("{}|{rule}\n", line(cells))
    };
    let mut text = format!("## {SIGNATURE}: comparison of {}\n\n", counted(comparison.columns.len(), "run"));
    for column in &comparison.columns {
        text += &format!("- **{}**, {}: {}.", escaped(&column.name), column.date, column.standings);
        for note in &column.notes {
            text += &format!(" {}", escaped(note));
        }
        text += "\n";
    }
    for rows in comparison.groups() {
        text += &format!("\n### {} ({})\n\n", rows[0].group.heading(), rows.len());
        text += &heading(&["Requirement", "Force", "Clause"]);
        for row in rows {
            let requirement = format!("{} ({})", escaped(&row.grounds.statement), escaped(&row.id));
            let mut cells = vec![requirement, row.grounds.force_word().to_owned(), escaped(&row.grounds.clause)];
            cells.extend(row.cells.iter().map(|cell| match &cell.breach {
                Some(breach) => format!("**{}**: {}", cell.word(), escaped(&breach.text)),
                None => cell.word(),
            }));
            text += &line(cells);
        }
    }
    text
}

/// A column with each IUT's standing, and then one with what each IUT did (RFC 4180).
pub fn csv(comparison: &Comparison) -> String {
    let mut text = COMPARISON_CSV_HEADING.to_owned();
    for suffix in ["", ": finding"] {
        for column in &comparison.columns {
            text += &format!(",{}", field(&format!("{}{suffix}", column.name)));
        }
    }
    for row in &comparison.rows {
        let grounds = &row.grounds;
        let mut fields = vec![
            field(&row.id),
            field(row.group.heading()),
            field(&grounds.topic),
            field(&grounds.force.to_string()),
            field(&grounds.clause),
            field(&grounds.statement),
        ];
        fields.extend(row.cells.iter().map(|cell| field(&cell.word())));
        fields.extend(row.cells.iter().map(|cell| field(cell.text())));
        text += &format!("\r\n{}", fields.join(","));
    }
    text + "\r\n"
}

/// An apostrophe keeps a spreadsheet from reading a formula. In some countries a semicolon also starts a cell.
fn field(text: &str) -> String {
    let as_text = |part: &str| {
        let is_formula = part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
        if is_formula { format!("'{part}") } else { part.to_owned() }
    };
    let guarded: Vec<String> = one_line(text).split(';').map(as_text).collect();
    format!("\"{}\"", guarded.join(";").replace('"', "\"\""))
}

/// The columns, the differences, and the size of each other group.
pub fn console(comparison: &Comparison) -> String {
    let mut text = String::new();
    for (column, number) in comparison.columns.iter().zip(1..) {
        text += &format!("{number}: {} ({})\n", column.name, column.standings);
    }
    for rows in comparison.groups() {
        text += &format!("\n{}: {}\n", rows[0].group.heading(), counted(rows.len(), "requirement"));
        for row in rows.iter().filter(|row| row.group == Group::Differs) {
            let cell = |(cell, number): (&Cell, usize)| format!("{number}: {:15}", cell.word());
            let cells: String = row.cells.iter().zip(1..).map(cell).collect();
            text += &format!("  {cells} {}\n", one_line(&row.id));
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::field;

    #[test]
    fn a_formula_stays_text() {
        assert_eq!(field("=1+1"), r#""'=1+1""#);
        assert_eq!(field("\t@A1;-2;b \"c\"\r\nd"), r#""' @A1;'-2;b ""c"" d""#);
    }
}
