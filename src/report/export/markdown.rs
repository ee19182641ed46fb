//! summary.md, for the page of a CI job.

use crate::record::{Case, Run, Verdict};
use crate::report::console::explain::{self, Detail};
use crate::report::files::SIGNATURE;
use crate::report::text::{Palette, clipped, counted, listed, one_line};
use crate::report::{Baseline, campaign, defects, tally, waivers, warnings};

/// GitHub refuses a job summary above 1 MiB.
const MAX_CAUSES: usize = 50;
const MAX_EXPLANATION_CHARS: usize = 8000;

pub fn render(run: &Run, baseline: Option<&Baseline>) -> String {
    let totals: Vec<String> = tally::totals(run)
        .into_iter()
        .map(|(verdict, count)| format!("{count} {}", tally::verdict_word(run, verdict)))
        .collect();
    let mut blocks = vec![
        format!("## {SIGNATURE}: {}", totals.join(", ")),
        format!(
            "{}: {} in {}, {}",
            escaped(&tally::subject(run)),
            counted(run.results.len(), tally::noun(run)),
            tally::took(run.duration_ms),
            run.started.strftime("%Y-%m-%d %H:%M UTC"),
        ),
    ];
    blocks.extend(defects_section(run));
    blocks.extend(campaign::notes(run).iter().map(|note| format!("> {}", escaped(note))));
    if let Some(baseline) = baseline {
        blocks.push(format!("### Against the baseline: {}", baseline.outcome(run)));
        let remarks = baseline.remarks(run).into_iter();
        let rows = remarks.map(|remark| [remark.case.id.clone(), remark.case.verdict.to_string(), remark.text]);
        blocks.extend(table(["Test purpose", "Verdict", "Change"], rows));
    }
    blocks.extend(problems_table(run));
    blocks.extend(causes(run));
    blocks.extend(warnings_table(run));
    blocks.extend(attempts_table(run));
    blocks.extend(not_observable_table(run));
    blocks.extend(repeats_table(run));
    blocks.join("\n\n") + "\n"
}

fn defects_section(run: &Run) -> Vec<String> {
    let found = defects::of(run);
    if found.is_empty() {
        return Vec::new();
    }
    let mut blocks = vec![defects::overview(&found)];
    let rows = found.iter().take(MAX_CAUSES).map(|defect| {
        let waiver = defect.waiver().map(|waiver| format!("; {}", waivers::terms(waiver))).unwrap_or_default();
        [
            defect.name().to_owned(),
            defect.topic().to_owned(),
            format!("{}, {}", defect.force_word(), defect.clause()),
            defect.text(),
            format!("{}: {}{waiver}", defect.effect(), listed(&defect.results(), 4)),
        ]
    });
    blocks.extend(table(["Defect", "Topic", "Clause", "What the IUT did", "Effect"], rows));
    if found.len() > MAX_CAUSES {
        blocks.push(format!("{} more are in report.html.", found.len() - MAX_CAUSES));
    }
    for defect in found.iter().take(MAX_CAUSES).filter(|defect| defect.fails()) {
        let evidence = defect.evidence();
        let command = defects::command_in_folder(run, defect).map(|command| format!("$ {command}\n"));
        let text = explain::evidence(evidence.case, &evidence.finding, Detail::Whole, Palette::Plain);
        blocks.push(folded(defect.name(), &(command.unwrap_or_default() + &text)));
    }
    blocks
}

/// A block of plain text that opens with a click.
fn folded(title: &str, text: &str) -> String {
    let text = clipped(text, MAX_EXPLANATION_CHARS);
    // A fence longer than any run of backticks inside cannot be closed from there.
    let longest_run = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    let title = without_markup(&one_line(title));
    format!("<details><summary>{title}</summary>\n\n{fence}text\n{}\n{fence}\n\n</details>", text.trim_end())
}

fn problems_table(run: &Run) -> Option<String> {
    let mut rows = Vec::new();
    for subscriber in &run.diagnosis.as_ref()?.subscribers {
        for problem in subscriber.problems.iter().take(MAX_CAUSES - rows.len()) {
            rows.push([
                subscriber.user.clone(),
                subscriber.lamp.to_string(),
                problem.text.clone(),
                problem.circumstances(),
                problem.advice.clone(),
            ]);
        }
    }
    table(["Subscriber", "Lamp", "Problem", "Seen in", "Try"], rows)
}

fn warnings_table(run: &Run) -> Option<String> {
    let mut rows = Vec::new();
    for rule in warnings::by_rule(run) {
        let level = tally::level_word(rule.level);
        for cause in rule.causes.iter().take(warnings::MAX_CAUSES) {
            rows.push([rule.name, level, cause.clause(), &cause.times().to_string(), cause.text()].map(str::to_owned));
        }
    }
    table(["Warning", "Level", "Clause", "Times", "Example"], rows)
}

fn attempts_table(run: &Run) -> Option<String> {
    let row = |case: &Case| Some([case.id.clone(), case.verdict.to_string(), campaign::history(case)?]);
    table(["Tried again", "Verdict", "Attempts"], run.results.iter().filter_map(row))
}

fn not_observable_table(run: &Run) -> Option<String> {
    let rows = tally::not_observable(run).into_iter().map(|(check, ids)| [check.to_owned(), listed(&ids, 8)]);
    table(["Not observable", "In"], rows)
}

fn repeats_table(run: &Run) -> Option<String> {
    let row = |case: &Case| Some([case.id.clone(), tally::repeat_lines(case.repeats.as_ref()?).join(". ")]);
    table(["Repeated", "Outcome"], run.results.iter().filter_map(row))
}

fn causes(run: &Run) -> Vec<String> {
    let mut groups = tally::by_cause(run);
    // The failures of a run are told as defects.
    groups.retain(|group| run.analyzed.is_some() || group[0].verdict != Verdict::Fail);
    let rows = groups.iter().take(MAX_CAUSES).map(|group| {
        let ids: Vec<&str> = group.iter().map(|case| case.id.as_str()).collect();
        [listed(&ids, 8), tally::verdict_word(run, group[0].verdict), group[0].reason.clone()]
    });
    let mut blocks = Vec::new();
    blocks.extend(table(["Id", "Outcome", "Reason"], rows));
    if groups.len() > MAX_CAUSES {
        blocks.push(format!("{} more are in report.html.", groups.len() - MAX_CAUSES));
    }
    for case in groups.iter().take(MAX_CAUSES).map(|group| group[0]).filter(|case| !case.failures.is_empty()) {
        blocks.push(folded(&case.id, &explain::case(case, Palette::Plain)));
    }
    blocks
}

/// `None` without rows.
fn table<const N: usize>(heading: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Option<String> {
    let line = |cells: [String; N]| format!("\n| {} |", cells.map(|cell| escaped(&clipped(&cell, 400))).join(" | "));
    let body: String = rows.into_iter().map(line).collect();
    if body.is_empty() {
        return None;
    }
    Some(format!("| {} |\n|{}{body}", heading.join(" | "), "---|".repeat(N)))
}

fn without_markup(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub(super) fn escaped(text: &str) -> String {
    let characters: Vec<char> = without_markup(&one_line(text)).chars().collect();
    let in_word = |at: Option<usize>| at.and_then(|at| characters.get(at)).is_some_and(|near| near.is_alphanumeric());
    let mut escaped = String::with_capacity(characters.len());
    for (at, character) in characters.iter().enumerate() {
        // An underscore inside a word starts no emphasis, and ids stay searchable without the backslash.
        let is_plain = *character == '_' && in_word(at.checked_sub(1)) && in_word(Some(at + 1));
        if "\\`*_[]|~#$".contains(*character) && !is_plain {
            escaped.push('\\');
        }
        escaped.push(*character);
    }
    escaped
}
