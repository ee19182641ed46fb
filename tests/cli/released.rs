//! Files that were written for earlier releases, which every later one must open as they are.

use serde_json::Value;

use crate::support::{Ran, Scratch};

fn released(file: &str) -> String {
    format!("{}/tests/released/{file}", env!("CARGO_MANIFEST_DIR"))
}

/// Runs the lab's own test purposes of a release with one of its profiles.
fn run(release: &str, profile: &str) -> Ran {
    let scratch = Scratch::new();
    let mut command = scratch.command("run --tp LAB_* --out out");
    command.args(["--profile", &released(&format!("{release}/{profile}"))]);
    command.args(["--tp-dir", &released(&format!("{release}/testpurposes"))]);
    command.args(["--baseline", &released(&format!("{release}/results.json"))]);
    scratch.finish(&mut command)
}

#[test]
fn the_profiles_and_test_purposes_of_each_release_still_run() {
    for (release, profile, passes) in
        [("610b3b5", "profile.yaml", 1), ("a882eb4", "profile.yaml", 10), ("a882eb4", "profile-ue.yaml", 4)]
    {
        let ran = run(release, profile);
        assert_eq!(ran.exits(0).count("pass"), passes, "{release}/{profile}: {}", ran.text);
    }
}

/// Every value of `old` is in `new` at the same place. `new` may have more.
fn assert_kept(old: &Value, new: &Value, place: &str) {
    match old {
        Value::Object(entries) => {
            for (key, value) in entries {
                assert_kept(value, &new[key], &format!("{place}.{key}"));
            }
        }
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                assert_kept(item, &new[index], &format!("{place}[{index}]"));
            }
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

#[test]
fn the_results_of_each_release_open_whole() {
    for release in ["610b3b5", "a882eb4"] {
        let scratch = Scratch::new();
        let text = std::fs::read_to_string(released(&format!("{release}/results.json"))).unwrap();
        scratch.write("old/results.json", &text);
        let old: Value = serde_json::from_str(&text).unwrap();
        let ran = scratch.exec("report old --out out");
        for case in old["results"].as_array().unwrap() {
            let id = case["id"].as_str().unwrap();
            assert_kept(case, ran.case(id), id);
        }
    }
}
