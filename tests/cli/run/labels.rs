//! No run looks better than it was.

use nix::sys::signal::Signal;

use crate::support::profiles::FIRST;
use crate::support::{BINARY, Background, Scratch, Served};

const REPORTS: [&str; 4] = ["results.json", "junit.xml", "report.html", "summary.md"];

#[test]
fn the_first_line_names_the_iut() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    let ran = scratch.outside_as(server.address, "name: Voicemail, version: 4.20", "").try_out(FIRST);
    assert_eq!(
        ran.exits(0).text.lines().next().unwrap(),
        format!("IUT: Voicemail 4.20 at {}, over UDP", server.address)
    );
    assert!(!ran.text.contains("bundled"), "{}", ran.text);
}

#[test]
fn a_run_without_a_profile_says_what_it_tested_and_what_it_did_not_read() {
    let scratch = Scratch::new();
    let ran = scratch.run(&format!("--tp {FIRST}"));
    assert!(ran.exits(0).text.starts_with("IUT: Reference AS (bundled)\n") && !ran.text.contains("mwi-ttf.yaml"));
    for report in REPORTS {
        assert!(scratch.read(&format!("out/{report}")).contains("The IUT was the bundled one"), "{report}");
    }
    scratch.write("mwi-ttf.yaml", "iut: { role: as, bundled: true }");
    scratch.run(&format!("--tp {FIRST}")).exits(0).says("add --profile mwi-ttf.yaml");
    assert!(!scratch.run(&format!("--profile mwi-ttf.yaml --tp {FIRST}")).text.contains("not used"));
}

#[test]
fn a_replaced_test_purpose_or_fragment_is_flagged_everywhere() {
    for (file, original) in [("lab/softer.yaml", FIRST), ("lab/fragments/subscribe.yaml", "subscribe")] {
        let scratch = Scratch::new();
        let published = scratch.run(&format!("--tp {FIRST}")).results;
        assert!(scratch.read("out/report.html").contains("ETSI TS 102 891-2"));
        scratch.write(file, scratch.exec(&format!("show {original} --yaml")).text.replace("7200", "600"));
        let ran = scratch.run(&format!("--tp {FIRST} --tp-dir lab"));
        assert_ne!(ran.exits(0).says(file).results["digest"], published["digest"]);
        for report in REPORTS.iter().chain(&["capture.pcapng"]) {
            let text = scratch.read(&format!("out/{report}"));
            assert!(text.contains(file) && !text.contains("ETSI TS 102 891-2"), "{report}");
        }
        assert!(scratch.read("out/report.html").contains("No statement on conformance is made"));
    }
}

#[test]
fn an_added_test_purpose_leaves_the_suite_its_name() {
    let scratch = Scratch::new();
    scratch.write("lab/a.yaml", "id: LAB_1\ntitle: a\niut: as\nsteps: [use: mine]");
    scratch.write("lab/fragments/mine.yaml", "steps: [use: subscribed]");
    let ran = scratch.run(&format!("--tp {FIRST} LAB_1 --tp-dir lab"));
    assert!(
        ran.exits(0).results["replaced"].is_null() && ran.results["suites"].to_string().contains("ETSI TS 102 891-2")
    );
}

/// A run into `out` whose MWI_N03_015 waits out a minute.
fn long_run(scratch: &Scratch) -> (Served, Background) {
    let server = scratch.serve("as");
    let mut run = scratch.spawn(&format!("run --target {} --tp MWI_N03_015 --out out", server.address));
    run.await_line("IUT:");
    (server, run)
}

#[test]
fn a_folder_in_use_is_refused_and_a_killed_run_leaves_no_earlier_report() {
    let scratch = Scratch::new();
    scratch.run(&format!("--tp {FIRST}")).exits(0);
    scratch.write("out/notes.txt", "mine");
    let (_server, mut run) = long_run(&scratch);
    scratch.exec(&format!("run --tp {FIRST} --out ./out/")).exits(2).says("is in use");
    run.signal(Signal::SIGKILL);
    run.wait();
    let mut left: Vec<_> =
        std::fs::read_dir(scratch.path("out")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    left.sort();
    assert_eq!(left, ["capture.pcapng", "notes.txt"]);
    scratch.exec(&format!("run --tp {FIRST} --out out")).exits(0);
}

#[test]
fn a_report_that_does_not_fit_is_named_and_leaves_no_stump() {
    let scratch = Scratch::new();
    // 6 KiB hold the capture and the two short reports of one test purpose.
    let script = format!("trap '' XFSZ; ulimit -f 6; exec '{BINARY}' run --tp MWI_N03_006 --out out");
    let ran = scratch.finish(std::process::Command::new("bash").args(["-c", &script]).current_dir(scratch.path("")));
    ran.exits(2).says("cannot write out/results.json").says("cannot write out/report.html").says("free some space");
    let mut left: Vec<_> =
        std::fs::read_dir(scratch.path("out")).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    left.sort();
    assert_eq!(left, ["capture.pcapng", "junit.xml", "summary.md"]);
    assert!(!ran.text.contains("Report:"), "{}", ran.text);
}

#[test]
fn a_report_that_is_a_link_stays_one() {
    let scratch = Scratch::new();
    scratch.write("out/notes.txt", "");
    std::os::unix::fs::symlink("../for-ci.xml", scratch.path("out/junit.xml")).unwrap();
    for id in [FIRST, "MWI_N03_002"] {
        scratch.exec(&format!("run --tp {id} --out out")).exits(0);
        assert!(scratch.read("for-ci.xml").contains(id) && scratch.path("out/junit.xml").is_symlink());
    }
}
