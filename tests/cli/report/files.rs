//! The reports of real runs against the bundled IUTs.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mwi-ttf"));
    command.args(arguments.split(' ')).current_dir(folder).env_remove("CLICOLOR_FORCE");
    command
}

/// Gives what it printed.
#[track_caller]
fn exits(code: i32, folder: &Path, arguments: &str) -> String {
    let output = command(folder, arguments).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(code), "{text}");
    text
}

/// Each broken rule with its clause, text and frame.
fn warnings(folder: &Path) -> Vec<String> {
    let run: Value = serde_json::from_slice(&fs::read(folder.join("results.json")).unwrap()).unwrap();
    let mut found = Vec::new();
    for case in run["results"].as_array().unwrap() {
        for warning in case["warnings"].as_array().unwrap().iter().filter(|warning| warning["rule"].is_string()) {
            let frame = &case["timeline"][warning["evidence"]["event"].as_u64().unwrap() as usize]["frame"];
            found.push(format!("{frame} {} {} {}", warning["rule"], warning["clause"], warning["text"]));
        }
    }
    found.sort();
    found
}

const ONE_FAILURE: &str = "run --tp MWI_N03_001 MWI_N03_027 --fault counts-twice";

#[test]
fn analyze_finds_the_warnings_of_the_run_in_its_capture() {
    for (selection, rule) in [
        ("--tp MWI_N03_00* --fault notify-no-max-forwards", "max-forwards"),
        ("--tp MWI_U01_001 MWI_U01_002 --fault subscribe-wrong-from", "ue-from"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        command(folder.path(), &format!("run {selection} --out run")).output().unwrap();
        exits(1, folder.path(), "analyze run/capture.pcapng --out analysis");
        let live = warnings(&folder.path().join("run"));
        assert!(live.iter().any(|warning| warning.contains(rule)), "{live:?}");
        assert_eq!(warnings(&folder.path().join("analysis")), live);
    }
}

#[test]
fn what_the_tester_breaks_on_purpose_is_reported_only_on_request() {
    let folder = tempfile::tempdir().unwrap();
    exits(0, folder.path(), "run --tp MWI_N03_012 --out run");
    assert!(exits(0, folder.path(), "analyze run/capture.pcapng").contains("against the tester"));
    assert!(exits(1, folder.path(), "analyze run/capture.pcapng --both-sides").contains("MUST["));
    assert!(exits(2, folder.path(), "analyze run/capture.pcapng --out run").contains("holds the results of a run"));
}

#[test]
fn junit_and_the_summary_carry_the_failure_text_of_the_console() {
    let folder = tempfile::tempdir().unwrap();
    let console = exits(1, folder.path(), &format!("{ONE_FAILURE} --out run"));
    assert!(!console.contains('\x1b') && console.contains("\npass   MWI_N03_001"), "{console}");
    let read = |name: &str| fs::read_to_string(folder.path().join("run").join(name)).unwrap();
    let xml = read("junit.xml");
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let failure = xml.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    let text = failure.text().unwrap();
    assert!(text.contains("--> testpurposes/etsi/MWI_N03_027.yaml:") && text.contains("<== fail"), "{text}");
    assert!(console.contains(text) && read("summary.md").contains(text));
    assert!(failure.next_sibling_element().unwrap().text().unwrap().contains("SUBSCRIBE sip:"));
}

#[test]
fn a_ladder_tells_two_dialogs_apart() {
    let folder = tempfile::tempdir().unwrap();
    let console = exits(1, folder.path(), "run --tp MWI_N03_016 --fault survives-refusal --out run");
    let dialog = |mark: &str| console.lines().find(|line| line.contains(mark))?.split("| dialog ").nth(1)?.get(..4);
    assert!(dialog("<== fail") == Some("main") && console.contains("| dialog witness"), "{console}");
    assert_eq!(dialog("<== fail"), dialog("--- 403"));
}

#[test]
fn a_baseline_lets_known_failures_through_and_diff_shows_their_cause() {
    let folder = tempfile::tempdir().unwrap();
    exits(1, folder.path(), &format!("{ONE_FAILURE} --out bad"));
    let known = exits(0, folder.path(), &format!("{ONE_FAILURE} --baseline bad/results.json --out bad"));
    assert!(known.contains("fail[MWI_N03_027]") && known.contains("0 worse, 1 known"), "{known}");
    assert!(exits(0, folder.path(), "run --tp MWI_N03_027 --baseline bad --out good").contains("fixed, was fail"));
    assert!(exits(1, folder.path(), &format!("{ONE_FAILURE} --baseline good --out worse")).contains("1 worse"));

    let text = exits(0, folder.path(), "diff good bad");
    let changed: Vec<&str> = text.lines().filter(|line| line.trim().starts_with(['+', '-'])).collect();
    assert!(changed.iter().any(|line| line.contains("Voice-Message")), "{text}");
    assert!(
        !changed.iter().any(|line| ["tag=", "branch=", "Call-ID", "sip:"].iter().any(|noise| line.contains(noise))),
        "{text}"
    );
}

#[test]
fn each_run_gets_a_folder_of_its_own_even_when_nobody_reads_the_output() {
    let folder = tempfile::tempdir().unwrap();
    let start = || {
        let (_, closed) = std::io::pipe().unwrap();
        command(folder.path(), "run --tp MWI_N03_001").stdout(closed).stdin(Stdio::null()).spawn().unwrap()
    };
    for mut run in [start(), start(), start()] {
        assert_eq!(run.wait().unwrap().code(), Some(0));
    }
    let runs = fs::read_dir(folder.path().join("reports")).unwrap();
    assert_eq!(runs.map(|run| fs::read_dir(run.unwrap().path()).unwrap().count()).collect::<Vec<_>>(), [5; 3]);
}
