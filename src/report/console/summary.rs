//! What the console says when a run is over. The totals come last, where the eye is.

use super::explain;
use crate::record::{Case, Run};
use crate::report::compare::baseline::BaselineRemark;
use crate::report::files::HTML;
use crate::report::text::{BOLD, DIM, Palette, YELLOW, counted, how_often, listed, one_line, printable, style_of};
use crate::report::warnings::{self, Example, MAX_CAUSES, RuleWarnings};
use crate::report::{Baseline, Output, campaign, tally};

/// Leaves out the notes that were `said` while the run went on.
pub fn render(run: &Run, baseline: Option<&Baseline>, said: &[String], palette: Palette) -> String {
    let heading = |text: &str| palette.paint(BOLD, text);
    let mut sections = Vec::new();
    for rule in warnings::by_rule(run) {
        sections.push(broken_rule(run, &rule, palette));
    }
    let mut not_observable = String::new();
    for (check, ids) in tally::not_observable(run) {
        not_observable += &format!("{}: {} ({})\n", heading("not observable"), one_line(check), listed(&ids, 4));
    }
    sections.push(not_observable);
    for group in tally::by_cause(run) {
        sections.push(cases_with_one_cause(&group, palette));
    }
    for case in &run.results {
        if let Some(repeats) = &case.repeats {
            sections.push(format!("{}  {}\n", heading(&one_line(&case.id)), tally::repeat_lines(repeats).join("\n  ")));
        }
    }
    let notes = campaign::notes(run).into_iter().filter(|note| !said.contains(note));
    sections.push(notes.map(|note| format!("{}: {}\n", heading("note"), printable(&note))).collect());
    if let Some(baseline) = baseline {
        sections.push(against_baseline(baseline, run, palette));
    }
    sections.push(totals(run, palette));
    sections.iter().filter(|section| !section.is_empty()).map(|section| format!("\n{section}")).collect()
}

/// The line that names report.html, or nothing if that could not be written.
pub fn where_to_look(output: &Output) -> String {
    let path = output.path().join(HTML);
    if path.is_file() { format!("Report: {}\n", one_line(&path.to_string_lossy())) } else { String::new() }
}

fn cases_with_one_cause(group: &[&Case], palette: Palette) -> String {
    let mut text = explain::case(group[0], palette);
    if group.len() > 1 {
        let others: Vec<&str> = group[1..].iter().map(|case| case.id.as_str()).collect();
        let verdict = palette.paint(style_of(group[0].verdict), group[0].verdict);
        text += &format!("  also {verdict} for this reason: {}\n", listed(&others, 5));
    }
    text
}

fn broken_rule(run: &Run, rule: &RuleWarnings, palette: Palette) -> String {
    let ids: Vec<&str> =
        rule.first_in_each_case().iter().map(|first| run.results[first.case_index].id.as_str()).collect();
    let mut text = format!(
        "{}: a {} of {} was broken {}, in {}\n",
        palette.paint(YELLOW, format!("warning[{}]", one_line(rule.name))),
        tally::level_word(rule.level),
        one_line(&rule.clauses()),
        how_often(rule.times()),
        listed(&ids, 3),
    );
    for (at, cause) in rule.causes.iter().take(MAX_CAUSES).enumerate() {
        let frequency = if rule.times() > 1 { format!(" ({})", cause.frequency()) } else { String::new() };
        text += &format!("  {}{}\n", one_line(cause.text()), palette.paint(DIM, frequency));
        if at == 0
            && let Some(Example { place, line }) = cause.example(run)
        {
            text += &format!("    {} {line}\n", palette.paint(DIM, format!("{place} |")));
        }
    }
    if let Some(more) = rule.unlisted_causes() {
        text += &format!("  {more}\n");
    }
    text
}

fn against_baseline(baseline: &Baseline, run: &Run, palette: Palette) -> String {
    let mut text = format!("{} {}\n", palette.paint(BOLD, "Against the baseline:"), baseline.outcome(run));
    for BaselineRemark { change, case, text: remark } in baseline.remarks(run) {
        text += &format!("  {}  {}: {}\n", one_line(&case.id), case.verdict, palette.paint(change.style(), remark));
    }
    text
}

fn totals(run: &Run, palette: Palette) -> String {
    let counts: Vec<String> = tally::totals(run)
        .into_iter()
        .map(|(verdict, count)| palette.paint(style_of(verdict), format!("{count} {verdict}")))
        .collect();
    let warnings: usize = run.results.iter().map(|case| case.warnings.len()).sum();
    let warnings = if warnings > 0 { format!("; {}", counted(warnings, "warning")) } else { String::new() };
    let cases = counted(run.results.len(), tally::noun(run));
    format!("{cases} in {}: {}{warnings}\n", tally::took(run.duration_ms), counts.join(", "))
}
