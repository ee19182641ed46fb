//! The formal report, `report`, and `run --rerun`.

use crate::support::Scratch;
use crate::support::profiles::FIRST;

const DETAILS: &str = "report: { lab: Example Lab, operator: Shift A, client: Example Networks, number: 007 }";

impl Scratch {
    /// The text of a report.html, with a space for each tag.
    pub fn page(&self, folder: &str) -> String {
        let page = self.read(&format!("{folder}/report.html"));
        let body = &page[page.find("<body").unwrap()..page.find("<script>").unwrap()];
        let text = regex_lite::Regex::new("<[^>]*>").unwrap().replace_all(body, " ");
        text.replace("&#39;", "'").split_whitespace().collect::<Vec<_>>().join(" ")
    }
}

#[track_caller]
pub fn shows(page: &str, parts: &[&str]) {
    for part in parts {
        assert!(page.contains(part), "`{part}` is not in:\n{page}");
    }
}

#[test]
fn the_report_identifies_the_run_and_lists_the_whole_suite() {
    let scratch = Scratch::new();
    let ran = scratch.bundled_as("name: Voicemail, version: '4.2'", DETAILS).try_out(FIRST);
    ran.exits(0).says("Of the 38 test purposes of the suite, 1 was run and 37 were not run.");
    let page = scratch.page("out");
    shows(&page, &["Number 007", "Test laboratory Example Lab", "Operator Shift A", "Client Example Networks"]);
    shows(&page, &["Version 4.2", "Test system mwi-ttf 0.", "The campaign is incomplete", "Signature"]);
    shows(
        &page,
        &[&format!("SHA-256 {}", ran.results["digest"].as_str().unwrap()), "followed by a NOTIFY yes yes pass"],
    );
    assert_eq!(page.matches(" yes no not run").count(), 37);
    for report in ["summary.md", "junit.xml"] {
        assert!(scratch.read(&format!("out/{report}")).contains("37 were not run"));
    }
    // The digest is that of the suite, not of the selection.
    assert_eq!(scratch.try_out("MWI_N03_002").results["digest"], ran.results["digest"]);
}

#[test]
fn conformance_is_stated_only_for_a_whole_campaign() {
    let scratch = Scratch::new();
    scratch.run("--iut scscf").exits(0);
    shows(&scratch.page("out"), &["has not been shown to be non-conforming", "No PICS item concerns this role"]);
    scratch.run("--tp MWI_N03_027 --fault counts-twice").exits(1);
    let page = scratch.page("out");
    shows(&page, &["has been shown to be non-conforming: 1 selected test purpose failed", "waiting yes, voice 4/0"]);
    assert!(page.find("expected").unwrap() < page.find("PIXIT").unwrap());
}

#[test]
fn only_what_the_profile_states_is_a_claim() {
    let scratch = Scratch::new();
    let rest = "pics: { 1.3/1: yes, 1.3/3: no, cdiv: no, psi: no }\nobserved: { pics.cdiv: no, pics.psi: yes }";
    scratch.bundled_as("", rest).try_out(FIRST).exits(0).says("37 were not run, 6 of them as not applicable");
    let page = scratch.page("out");
    shows(
        &page,
        &[
            "the AS sends Message-Account yes stated",
            "the AS sends summary lines not stated; selects its tests default",
        ],
    );
    shows(&page, &["exists in this system no observed", "public service identity no stated"]);
    shows(&page, &["that the AS accepts 3 s stated", "that the AS grants 7200 s default"]);
    assert_eq!(page.matches(" no no not run").count(), 6);
    assert!(!page.contains("1.2/1") && !page.contains("short_grant"));
    scratch.run("--tp MWI_U01_002").exits(0);
    assert!(scratch.page("out").contains("1.2/1") && !scratch.page("out").contains("1.3/1"));
}

#[test]
fn a_rerun_takes_what_did_not_pass_and_report_shows_every_attempt() {
    let scratch = Scratch::new();
    scratch.script("divert.sh", "test -e mended");
    scratch.bundled_as(
        "",
        &format!("{DETAILS}\npics: {{ fax: no }}\nactions: {{ divert: {{ command: [./divert.sh] }} }}"),
    );
    scratch.exec("run --profile p.yaml --tp *N03_001 *N03_022 *N04_001 --out first").exits(3);
    scratch.write("mended", "");
    scratch.exec("run --rerun first --out out").exits(2).says("give the same --profile");
    scratch.exec("run --profile p.yaml --rerun first --out first").exits(2).says("would be lost");
    let again = scratch.exec("run --profile p.yaml --rerun first --out out");
    assert_eq!(again.exits(0).cases().iter().map(|case| &case["id"]).collect::<Vec<_>>(), ["MWI_N04_001"]);
    std::fs::rename(scratch.path("out"), scratch.path("second")).unwrap();
    scratch.exec("run --profile p.yaml --rerun second").exits(2).says("nothing to run");

    let merged = scratch.exec("report second first --out out");
    merged.exits(0).says("run 1: inconc, run 2: pass").says("2 were run and 36 were not run");
    assert_eq!(merged.case("MWI_N04_001")["attempts"][0]["verdict"], "inconc");
    shows(&scratch.page("out"), &["run 1: inconc, run 2: pass", "the action `divert` failed", "Number 007"]);
    for (copy, run) in [("capture-1.pcapng", "first"), ("capture-2.pcapng", "second")] {
        assert_eq!(scratch.read(&format!("out/{copy}")), scratch.read(&format!("{run}/capture.pcapng")));
    }
    scratch.exec("diff first out").exits(0).says("inconc -> pass");
    scratch.exec("report out first --out again").exits(2).says("a merged report already");
}

#[test]
fn a_later_pass_does_not_hide_a_failure() {
    let scratch = Scratch::new();
    scratch.exec("run --tp MWI_N03_027 MWI_N01_001 --fault counts-twice --out first").exits(1);
    scratch.exec("run --rerun first --out second").exits(0);
    let merged = scratch.exec("report first second --out out");
    merged.exits(1).says("run 1: fail, run 2: pass").says("Run 1: The bundled IUT ran with --fault counts-twice");
}

#[test]
fn report_refuses_runs_that_do_not_belong_together() {
    let scratch = Scratch::new();
    let run = |iut: &str, rest: &str, more: &str| {
        scratch.bundled_as(iut, rest).exec(&format!("run --profile p.yaml --tp {FIRST} {more}")).exits(0);
    };
    run("name: A, version: 1", DETAILS, "--out first");
    scratch.write("lab/a.yaml", scratch.exec("show MWI_N03_002 --yaml").text + "# changed");
    for (iut, rest, more, cause) in [
        ("name: B, version: 1", "", "", "the IUT is `A` in one and `B` in the other"),
        ("name: A, version: 2", "", "", "iut.version is `1` in one and `2`"),
        ("name: A, version: 1, transport: tcp", "", "", "iut.transport"),
        ("name: A, version: 1", "pics: { cdiv: no }", "", "pics.cdiv"),
        ("name: A, version: 1", "report: { client: Another }", "", "report.client"),
        ("name: A, version: 1", "", "--tp-dir lab", "the digest of MWI_N03_002"),
    ] {
        run(iut, rest, &format!("{more} --out second"));
        scratch.exec("report first second --out out").exits(2).says("do not belong together").says(cause);
    }
    scratch.exec("report first first/results.json --out out").exits(2).says("the same run");
    scratch.exec("report first --out first").exits(2).says("would be lost");
    assert!(!scratch.path("out").exists() && scratch.path("first/results.json").exists());
}

#[test]
fn results_of_the_first_release_give_a_report_that_claims_nothing_for_them() {
    let scratch = Scratch::new();
    scratch.write("old/results.json", include_str!("../../released/610b3b5/results.json"));
    scratch.exec("report old --out out").exits(0);
    shows(&scratch.page("out"), &["LAB_001", "yes not recorded", "do not say whether the whole suite was run"]);
}

#[test]
fn many_warnings_read_as_a_few_lines() {
    let scratch = Scratch::new();
    let ran = scratch.run("--tp MWI_N03_00* MWI_N03_02* --fault notify-no-max-forwards");
    let total: usize = ran.cases().iter().map(|case| case["warnings"].as_array().unwrap().len()).sum();
    let section: Vec<&str> =
        ran.text.lines().skip_while(|line| !line.starts_with("defect 1")).take_while(|line| !line.is_empty()).collect();
    assert!(total > 30 && section.len() == 4 && section[1].contains(&format!("warns {total} times, ")), "{}", ran.text);
    assert!(section[1].contains(" in the clean-up: "));
    let warned = ran.cases().iter().filter(|case| case["warnings"][0].is_object()).count();
    assert_eq!(scratch.read("out/junit.xml").matches("warning[").count(), warned);
    assert_eq!(scratch.read("out/summary.md").matches("in the clean-up").count(), 1);
}

#[test]
fn a_pass_lists_what_was_checked() {
    let scratch = Scratch::new();
    let ran = scratch.run("--tp MWI_N03_027 MWI_N03_017");
    shows(
        &scratch.page("out"),
        &["What was checked", "SUBSCRIBE was answered 200", "the new count of Voice-Message is 2"],
    );
    shows(&scratch.page("out"), &["Precondition: a NOTIFY came in the dialog `witness`", "no further NOTIFY came in "]);
    let case = ran.exits(0).case("MWI_N03_027");
    let last = case["checked"].as_array().unwrap().last().unwrap();
    let message = case["timeline"][last["event"].as_u64().unwrap() as usize]["text"].as_str().unwrap();
    assert!(message.contains("Voice-Message: 2/0"), "{message}");
}

#[test]
fn a_failure_says_where_its_expectation_came_from() {
    let ran = Scratch::new().run("--tp MWI_N03_027 --fault counts-twice");
    ran.exits(1).says("expected 3").says("is 2 + 1, where 2 is the new count of Voice-Message in the NOTIFY of frame ");
}
