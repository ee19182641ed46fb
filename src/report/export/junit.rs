//! junit.xml, within what the schema of Jenkins' xUnit plugin (junit-10.xsd) allows.

use std::time::Duration;

use quick_junit::{NonSuccessKind, Report, SerializeError, TestCase, TestCaseStatus, TestSuite};

use crate::record::{Case, Run, Verdict};
use crate::report::console::explain;
use crate::report::files::SIGNATURE;
use crate::report::text::{Palette, listed, one_line, printable};
use crate::report::{Baseline, campaign, defects, flow, tally, waivers, warnings};

pub fn render(run: &Run, baseline: Option<&Baseline>) -> Result<String, SerializeError> {
    let mut suite = TestSuite::new(SIGNATURE);
    suite.set_time(Duration::from_millis(run.duration_ms));
    suite.extra.insert("timestamp".into(), run.started.strftime("%Y-%m-%dT%H:%M:%S").to_string().into());
    suite.add_property(("tool", one_line(&run.tool).as_str()));
    for iut in &run.iuts {
        suite.add_property(("iut", one_line(&tally::iut_name(iut)).as_str()));
    }
    for (name, file) in &run.replaced {
        suite.add_property(("replaced", one_line(&format!("{name}: {file}")).as_str()));
    }
    let mut notes = Vec::new();
    for (defect, number) in defects::of(run).iter().zip(1..) {
        let (name, force, results) = (defect.name(), defect.force_word(), listed(&defect.results(), 8));
        notes.push(one_line(&format!(
            "defect {number} [{name}], {force}: {} It {}: {results}",
            defect.text(),
            defect.effect()
        )));
    }
    notes.extend(campaign::notes(run));
    if !notes.is_empty() {
        suite.set_system_out(printable(&notes.join("\n")));
    }
    suite.add_test_cases(run.results.iter().map(|case| test_case(run, case, baseline)));
    let mut report = Report::new(SIGNATURE);
    report.set_time(Duration::from_millis(run.duration_ms)).add_test_suite(suite);
    // The schema allows `skipped` on a suite but not on the root, where quick-junit also puts it.
    Ok(report.to_string()?.replacen(&format!(" skipped=\"{}\"", report.skipped), "", 1))
}

fn test_case(run: &Run, case: &Case, baseline: Option<&Baseline>) -> TestCase {
    let waiver = waivers::of_result(run, case);
    let mut status = match case.verdict {
        // A CI server fails a job for a failure in this file, whatever the exit code.
        Verdict::Fail if waiver.is_some() => TestCaseStatus::skipped(),
        Verdict::Pass => TestCaseStatus::success(),
        Verdict::NotApplicable => TestCaseStatus::skipped(),
        Verdict::Inconc | Verdict::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
        Verdict::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
    };
    let waived = waiver.map(|waiver| format!("failed, but {}. ", waivers::terms(waiver))).unwrap_or_default();
    status.set_message(one_line(&format!("{waived}{}", case.reason)));
    let mut lines = Vec::new();
    if let Some(baseline) = baseline {
        lines.extend(baseline.remark(case));
    }
    lines.extend(campaign::history(case));
    if let Some(repeats) = &case.repeats {
        lines.extend(tally::repeat_lines(repeats));
    }
    lines.extend(case.tester_breaches.iter().map(|breach| one_line(&breach.to_string())));
    lines.extend(case.not_observable.iter().map(|check| format!("not observable: {}", one_line(check))));
    lines.extend(warnings::of_case(case).iter().map(|warning| warning_line(case, warning)));
    if tally::needs_explaining(case) {
        status.set_type(case.verdict.to_string()).set_description(explain::case(case, Palette::Plain));
        lines.push(flow::message_log(case));
    }
    let mut test = TestCase::new(one_line(&case.id), status);
    let class =
        if case.about.role.is_empty() { SIGNATURE.to_owned() } else { format!("{SIGNATURE}.{}", case.about.role) };
    test.set_classname(one_line(&class)).set_time(Duration::from_millis(case.duration_ms));
    if !lines.is_empty() {
        test.set_system_out(lines.join("\n"));
    }
    test
}

fn warning_line(case: &Case, warning: &warnings::Repeated) -> String {
    let finding = warning.finding;
    let rule = warnings::rule_name(finding);
    let level = tally::level_word(finding.level);
    let place = flow::evidence(case, finding).map(|hop| format!("; {}", flow::whereabouts(hop))).unwrap_or_default();
    let times = if warning.times > 1 { format!(", {} times", warning.times) } else { String::new() };
    one_line(&format!("warning[{rule}]: {} ({level}, {}{place}){times}", finding.text, finding.clause))
}
