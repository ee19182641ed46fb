//! What the console says when a run is over. The totals come last, where the eye is.

use super::explain::{self, Detail};
use crate::record::{Case, Run, Verdict};
use crate::report::compare::baseline::BaselineRemark;
use crate::report::files::HTML;
use crate::report::text::{BOLD, DIM, Palette, YELLOW, counted, how_often, listed, one_line, printable, style_of};
use crate::report::warnings::{self, Example, MAX_CAUSES, RuleWarnings};
use crate::report::{Baseline, Output, campaign, defects, tally, waivers};

/// With more failing defects and inconclusive causes than this, each is explained briefly.
const MAX_EXPLAINED_WHOLE: usize = 3;

/// How a summary is told.
pub struct Telling<'a> {
    pub palette: Palette,
    /// Every failure is explained, and not only one for each defect.
    pub verbose: bool,
    /// The notes that were printed while the run went on.
    pub said: &'a [String],
    /// The options with which a test purpose is repeated from here, quoted and each with a space before it.
    pub options: Option<&'a str>,
}

pub fn render(run: &Run, baseline: Option<&Baseline>, telling: &Telling) -> String {
    let Telling { palette, verbose, said, options } = *telling;
    let heading = |text: &str| palette.paint(BOLD, text);
    let found = defects::of(run);
    let (failed, undecided): (Vec<_>, Vec<_>) =
        tally::by_cause(run).into_iter().partition(|group| group[0].verdict == Verdict::Fail);
    let explained = found.iter().filter(|defect| defect.fails()).count() + undecided.len();
    let detail = if explained > MAX_EXPLAINED_WHOLE { Detail::Brief } else { Detail::Whole };
    let mut sections = Vec::new();
    for (defect, number) in found.iter().zip(1..) {
        let command = options.map(|options| defect.command(options));
        let mut text = super::defects::explained(number, defect, command.as_deref(), palette);
        if defect.fails() && !verbose {
            text += &explain::evidence(defect.evidence().case, &defect.evidence().finding, detail, palette);
        }
        sections.push(text);
    }
    if verbose {
        sections.extend(failed.iter().map(|group| cases_with_one_cause(group, Detail::Whole, palette)));
    }
    for group in undecided {
        sections.push(cases_with_one_cause(&group, if verbose { Detail::Whole } else { detail }, palette));
    }
    for rule in warnings::by_rule(run) {
        sections.push(other_warnings(run, &rule, palette));
    }
    let mut not_observable = String::new();
    for (check, ids) in tally::not_observable(run) {
        not_observable += &format!("{}: {} ({})\n", heading("not observable"), one_line(check), listed(&ids, 4));
    }
    sections.push(not_observable);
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
    let mut last = String::new();
    if !found.is_empty() {
        let rest = if detail == Detail::Brief && !verbose { " -v explains every failure in full." } else { "" };
        last = format!("{}{rest}\n", defects::overview(&found));
    }
    sections.push(last + &totals(run, palette));
    sections.iter().filter(|section| !section.is_empty()).map(|section| format!("\n{section}")).collect()
}

/// The line that names report.html, or nothing if that could not be written.
pub fn where_to_look(output: &Output) -> String {
    let path = output.path().join(HTML);
    if path.is_file() { format!("Report: {}\n", one_line(&path.to_string_lossy())) } else { String::new() }
}

fn cases_with_one_cause(group: &[&Case], detail: Detail, palette: Palette) -> String {
    let first = group[0];
    let mut text = match detail {
        Detail::Whole => explain::case(first, palette),
        Detail::Brief => {
            let name = format!("{}[{}]", first.verdict, one_line(&first.id));
            let mut text = format!("{}: {}\n", palette.paint(style_of(first.verdict), name), one_line(&first.reason));
            let notes = first.failures.iter().take(1).flat_map(|finding| &finding.notes);
            for note in notes.filter(|note| !first.reason.contains(*note)) {
                text += &format!("  note: {}\n", one_line(note));
            }
            text
        }
    };
    if group.len() > 1 {
        let others: Vec<&str> = group[1..].iter().map(|case| case.id.as_str()).collect();
        let verdict = palette.paint(style_of(group[0].verdict), group[0].verdict);
        text += &format!("  also {verdict} for this reason: {}\n", listed(&others, 5));
    }
    text
}

fn other_warnings(run: &Run, rule: &RuleWarnings, palette: Palette) -> String {
    let ids: Vec<&str> =
        rule.first_in_each_case().iter().map(|first| run.results[first.case_index].id.as_str()).collect();
    let mut text = format!(
        "{}: {}, in {}\n",
        palette.paint(YELLOW, format!("warning[{}]", one_line(rule.name))),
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
    let waived = match run.results.iter().filter(|case| waivers::of_result(run, case).is_some()).count() {
        0 => String::new(),
        count => format!("; {} waived", counted(count, "failure")),
    };
    let cases = counted(run.results.len(), tally::noun(run));
    format!("{cases} in {}: {}{waived}{warnings}\n", tally::took(run.duration_ms), counts.join(", "))
}
