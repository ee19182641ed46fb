mod sample;

use std::fs;
use std::path::Path;

use super::console::summary::Telling;
use super::text::Palette;
use super::*;
use crate::record::{Run, Verdict};

const HOSTILE: &str = "\x1b[2J\x07\0\u{9b}\u{ffff}</pre><script>alert(1)</script>]]>\"&```|\r";

/// Set UPDATE_GOLDEN=1 to accept a new text, then read the difference in git.
fn assert_golden(name: &str, text: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/report/tests/golden").join(name);
    if std::env::var_os("UPDATE_GOLDEN").is_some() {
        fs::write(&path, text).unwrap();
    }
    let golden = fs::read_to_string(&path).unwrap();
    assert!(golden == text, "{name} differs:\n{}", similar::TextDiff::from_lines(&*golden, text).unified_diff());
}

fn console(run: &Run, baseline: Option<&Baseline>) -> String {
    let telling = Telling { palette: Palette::Plain, verbose: false, said: &[], options: Some(" --profile lab.yaml") };
    console::summary::render(run, baseline, &telling)
}

fn baseline() -> Baseline {
    let mut earlier = sample::run("");
    earlier.results[0].verdict = Verdict::Fail;
    earlier.results[3].verdict = Verdict::Pass;
    Baseline::of(&earlier)
}

#[test]
fn the_texts_are_the_golden_ones() {
    let (run, baseline) = (sample::run(""), baseline());
    assert_golden("console.txt", &console(&run, Some(&baseline)));
    assert_golden("junit.xml", &export::junit::render(&run, Some(&baseline)).unwrap());
    assert_golden("summary.md", &export::markdown::render(&run, Some(&baseline)));
}

#[test]
fn foreign_text_stays_text() {
    let run = sample::run(HOSTILE);
    let (page, xml) = (html::render(&run, None).unwrap(), export::junit::render(&run, None).unwrap());
    let markdown = export::markdown::render(&run, None);
    for text in [&console(&run, None), &page, &xml, &markdown] {
        assert!(text.contains("x1b"));
        assert!(!text.contains(|character: char| character.is_control() && character != '\n'));
    }
    assert_eq!(page.matches("<script>").count(), 1);
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let failure = xml.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.text().unwrap().contains("<script>alert(1)</script>]]>"));
    let outside_fences: String = markdown.split("````").step_by(2).collect();
    assert!(!outside_fences.contains("<script>"));
}

/// The elements, attributes and nesting that junit-10.xsd of Jenkins' xUnit plugin allows.
#[test]
fn junit_keeps_to_the_schema_of_jenkins() {
    let xml = export::junit::render(&sample::run(""), None).unwrap();
    for node in roxmltree::Document::parse(&xml).unwrap().descendants().filter(roxmltree::Node::is_element) {
        let (parents, required, optional) = match node.tag_name().name() {
            "testsuites" => ("", "", "name time tests failures errors"),
            "testsuite" => ("testsuites", "name tests failures errors", "time skipped timestamp hostname"),
            "properties" => ("testsuite", "", ""),
            "property" => ("properties", "name value", ""),
            "testcase" => ("testsuite", "name", "time classname"),
            "failure" | "error" | "skipped" => ("testcase", "", "type message"),
            "system-out" => ("testsuite testcase", "", ""),
            other => panic!("the schema has no {other}"),
        };
        let parent = node.parent_element().map_or("", |parent| parent.tag_name().name());
        assert!(parents.split(' ').any(|allowed| allowed == parent), "{node:?}");
        assert!(required.split_whitespace().all(|name| node.has_attribute(name)), "{node:?}");
        let allowed: Vec<&str> = required.split(' ').chain(optional.split(' ')).collect();
        assert!(node.attributes().all(|attribute| allowed.contains(&attribute.name())), "{node:?}");
        let is_time = |time: &str| regex_lite::Regex::new(r"^\d+\.\d{3}$").unwrap().is_match(time);
        assert!(node.attribute("time").is_none_or(is_time), "{node:?}");
    }
}

#[test]
fn results_read_back_and_a_second_run_replaces_them() {
    let folder = tempfile::tempdir().unwrap();
    for run in [sample::run(""), sample::run(HOSTILE)] {
        let output = Output::prepare(Some(folder.path())).unwrap();
        Capture::create(&output, &RuleSettings::default()).unwrap().finish().unwrap();
        output.write(&run, None).unwrap();
        let read: Run = compare::baseline::load_run(folder.path()).unwrap();
        assert_eq!(html::render(&read, None).unwrap(), html::render(&run, None).unwrap());
    }
}

#[test]
fn a_file_of_somebody_else_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("summary.md"), "# Minutes").unwrap();
    let error = Output::prepare(Some(folder.path())).unwrap_err().to_string();
    assert!(error.contains("summary.md was not written by mwi-ttf"), "{error}");
    assert_eq!(fs::read_to_string(folder.path().join("summary.md")).unwrap(), "# Minutes");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_named_and_the_other_files_are_still_tried() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("/dev/full", folder.path().join("results.json")).unwrap();
    let error = Output::prepare(Some(folder.path())).unwrap().write(&sample::run(""), None).unwrap_err().to_string();
    assert!(error.contains("results.json: No space left") && error.contains("free some space"), "{error}");
    assert!(folder.path().join("summary.md").exists());
}
