//! What the console says when a run is over. The totals come last, where the eye is.

use super::files::HTML;
use super::tally::{self, Warnings};
use super::text::{BOLD, DIM, Palette, YELLOW, counted, excerpt, listed, one_line, printable, style_of};
use super::{Baseline, Output, explain, flow};
use crate::record::{Case, Run};

/// Leaves out the notes that were `said` while the run went on.
pub fn render(run: &Run, baseline: Option<&Baseline>, said: &[String], palette: Palette) -> String {
    let heading = |text: &str| palette.paint(BOLD, text);
    let mut sections: Vec<String> = tally::warnings(run).iter().map(|group| warnings(run, group, palette)).collect();
    sections.push(
        tally::not_observable(run)
            .iter()
            .map(|(check, ids)| format!("{}: {} ({})\n", heading("not observable"), one_line(check), listed(ids, 4)))
            .collect(),
    );
    sections.extend(tally::by_cause(run).iter().map(|group| cause(group, palette)));
    sections.extend(run.results.iter().filter_map(|case| {
        let lines = tally::repeat_lines(case.repeats.as_ref()?);
        Some(format!("{}  {}\n", heading(&one_line(&case.id)), lines.join("\n  ")))
    }));
    let notes = run.notes.iter().filter(|note| !said.contains(note));
    sections.push(notes.map(|note| format!("{}: {}\n", heading("note"), printable(note))).collect());
    sections.extend(baseline.map(|baseline| against(baseline, run, palette)));
    sections.push(totals(run, palette));
    sections.iter().filter(|section| !section.is_empty()).map(|section| format!("\n{section}")).collect()
}

pub fn where_to_look(output: &Output) -> String {
    format!("Report: {}\n", one_line(&output.path().join(HTML).to_string_lossy()))
}

fn cause(group: &[&Case], palette: Palette) -> String {
    let mut text = explain::case(group[0], palette);
    if group.len() > 1 {
        let others: Vec<&str> = group[1..].iter().map(|case| case.id.as_str()).collect();
        let verdict = palette.paint(style_of(group[0].verdict), group[0].verdict);
        text += &format!("  also {verdict} for this reason: {}\n", listed(&others, 5));
    }
    text
}

fn warnings(run: &Run, group: &Warnings, palette: Palette) -> String {
    let mut text = format!(
        "{}: {} of {}, broken {} in {}\n",
        palette.paint(YELLOW, format!("warning[{}]", one_line(group.rule))),
        tally::level_word(group.level),
        if group.clause.is_empty() { "a test purpose".to_owned() } else { one_line(group.clause) },
        counted(group.found.len(), "time"),
        listed(&group.cases(run), 3),
    );
    for (case, finding) in group.examples(3) {
        text += &format!("  {}\n", one_line(&finding.text));
        let span = finding.evidence.as_ref().and_then(|evidence| evidence.span.as_ref());
        if let Some((hop, span)) = flow::evidence(&run.results[case], finding).zip(span) {
            let place = palette.paint(DIM, format!("{} |", flow::whereabouts(hop)));
            text += &format!("    {place} {}\n", excerpt(hop.message.raw(), span).0);
        }
    }
    text
}

fn against(baseline: &Baseline, run: &Run, palette: Palette) -> String {
    let mut text = format!("{} {}\n", palette.paint(BOLD, "Against the baseline:"), baseline.outcome(run));
    for (change, case, remark) in baseline.remarks(run) {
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
