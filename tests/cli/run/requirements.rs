//! Tables of cases, a lab's own requirements, and selection by requirement.

use serde_json::{Value, json};

use crate::support::Scratch;

const REQUIREMENTS: &str = "
- { id: lab-accepts, role: notifier, topic: lab, statement: A SUBSCRIBE is accepted.,
    sources: [{ document: Lab 7, clause: 4.10, force: must }] }
- { id: lab-accepts-long, role: notifier, topic: lab, statement: So is a long one.,
    sources: [{ document: Lab 7, clause: 4.1.2, force: should }] }
";

const TABLE: &str = "
title: A SUBSCRIBE for ${seconds} s is accepted
iut: as
requirement: ${rests_on}
parameters: { rests_on: lab-accepts }
cases:
  LAB_1: { seconds: 600 }
  LAB_2: { seconds: 700 }
  LAB_3: { seconds: 9000, rests_on: lab-accepts-long }
steps:
  - use: { fragment: subscribed, with: { expires: '${seconds}' } }
";

fn lab() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("lab/requirements/documents.yaml", "- { name: Lab 7, url: 'https://lab.example/7#{clause}' }");
    scratch.write("lab/requirements/lab.yaml", REQUIREMENTS);
    scratch.write("lab/table.yaml", TABLE);
    scratch
}

fn listed(scratch: &Scratch, options: &[&str]) -> Vec<Value> {
    let ran = scratch.finish(scratch.command("list --tp-dir lab --json").args(options));
    serde_json::from_str(&ran.exits(0).text).unwrap()
}

#[test]
fn each_option_narrows_the_selection() {
    let scratch = lab();
    for (options, expected) in [
        (&["--requirement", "lab-*"][..], &["LAB_1", "LAB_2", "LAB_3"][..]),
        (&["--requirement", "lab-accepts", "--skip", "lab_1"], &["LAB_2"]),
        (&["--clause", "Lab 7 4.1"], &["LAB_3"]),
        (&["--topic", "lab", "--force", "must"], &["LAB_1", "LAB_2"]),
    ] {
        let ids: Vec<Value> = listed(&scratch, options).iter().map(|purpose| purpose["id"].clone()).collect();
        assert_eq!(ids, expected, "{options:?}");
    }
}

#[test]
fn a_requirement_is_listed_and_shown_with_its_link_and_its_checks() {
    let scratch = lab();
    let requirement = &listed(&scratch, &["--requirements", "--requirement", "lab-accepts"])[0];
    assert_eq!(requirement["checked_by"], json!(["LAB_1", "LAB_2"]));
    assert_eq!(requirement["sources"][0]["url"], "https://lab.example/7#4.10");
    scratch.exec("show lab-accepts-long --tp-dir lab").exits(0).says("warns, by Lab 7 4.1.2").says("by LAB_3");
}

#[test]
fn the_report_names_what_was_skipped() {
    let scratch = lab();
    let ran = scratch.run("--tp-dir lab --topic lab --skip LAB_2,LAB_3");
    assert_eq!(ran.cases().len(), 1);
    assert!(ran.case("LAB_1").to_string().contains("Expires: 600"));
    for file in ["out/results.json", "out/report.html", "out/summary.md"] {
        assert!(scratch.read(file).contains("left out 2 test purposes"), "{file}");
    }
}

#[test]
fn check_carries_the_options_into_the_next_command() {
    let scratch = lab();
    scratch.write("p.yaml", include_str!("../../../profiles/reference-as.yaml"));
    let ran = scratch.exec("check --profile p.yaml --tp-dir lab --topic lab --skip LAB_3");
    ran.exits(0).says("2 of 2 test purposes can run").says("--tp-dir lab --topic lab --skip LAB_3");
}

#[test]
fn a_mistyped_option_is_an_error_with_a_suggestion() {
    let scratch = lab();
    for (options, cause) in [
        ("--requirement lab-acepts", "did you mean `lab-accepts`?"),
        ("--topic refesh", "did you mean `refresh`?"),
        ("--skip LAB_11", "did you mean `LAB_1`?"),
        ("--topic lab --force may", "no selected test purpose checks"),
        ("--topic lab --skip LAB_*", "leaves out every"),
    ] {
        scratch.exec(&format!("list --tp-dir lab {options}")).exits(2).says(cause);
    }
}

#[test]
fn a_case_is_printed_as_a_file_that_loads() {
    let scratch = Scratch::new();
    scratch.write("copy/case.yaml", &scratch.exec("show EXT_AS_027 --yaml").exits(0).text);
    assert!(!scratch.read("copy/case.yaml").contains("EXT_AS_026"));
    let page = scratch.exec("show EXT_AS_027").text;
    assert_eq!(scratch.exec("show EXT_AS_027 --tp-dir copy").exits(0).says("A 405 to NOTIFY").text, page);
}

#[test]
fn a_mistake_in_a_case_names_the_line_and_the_case() {
    let scratch = lab();
    scratch.write("lab/table.yaml", TABLE.replace("accepts-long", "accepts-lnog"));
    scratch.exec("list --tp-dir lab").exits(2).says("table.yaml:4:").says("`lab-accepts-long`?").says("case LAB_3");
}
