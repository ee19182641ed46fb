//! Selection, verdicts and exit codes.

use crate::support::{SHORT_TIMERS, Scratch, free_address};

fn bundled(scratch: &Scratch, iut: &str, rest: &str) {
    scratch.write("p.yaml", format!("iut: {{ role: as, bundled: true, {iut} }}\n{SHORT_TIMERS}{rest}"));
}

#[test]
fn a_plain_run_passes_all_46_and_writes_a_new_folder() {
    let scratch = Scratch::new();
    scratch.exec("run").exits(0).says("46 pass");
    let folder = std::fs::read_dir(scratch.path("reports")).unwrap().next().unwrap().unwrap().path();
    for file in ["results.json", "junit.xml", "capture.pcapng", "report.html"] {
        assert!(folder.join(file).metadata().unwrap().len() > 1000, "{file}");
    }
}

#[test]
fn patterns_ignore_case_and_must_select_something() {
    let scratch = Scratch::new();
    assert_eq!(scratch.run("--iut AS --tp mwi_n03_001 *n03_002 ext_as_017").exits(0).count("pass"), 3);
    scratch.run("--tp MWI_N03_001 MWI_N3_002").exits(2).says("did you mean");
    scratch.run("--iut ue --tp MWI_N03_001").exits(2).says("role as");
    scratch.run("--fault no-such").exits(2).says("unknown fault");
    scratch.run("--target 127.0.0.1:9 --fault counts-twice").exits(2).says("bundled");
    assert!(!scratch.path("out").exists());
}

#[test]
fn list_and_show_describe_the_catalogue() {
    let scratch = Scratch::new();
    assert_eq!(scratch.exec("list").exits(0).text.lines().filter(|line| line.starts_with("MWI_")).count(), 46);
    scratch.exec("show mwi_n03_016").exits(0).says("RFC 3265 3.2.2").says("--- 403").says("silence: no NOTIFY");
}

#[test]
fn the_pics_and_the_events_rfc_deselect() {
    let scratch = Scratch::new();
    bundled(&scratch, "events: rfc6665", "pics: { 1.3/1: N, cdiv: no }");
    let ran = scratch.run("--profile p.yaml --tp *N03_001 *N03_016 *N03_020 *N04_001");
    assert_eq!((ran.exits(0).count("pass"), ran.count("not-applicable")), (1, 3));
    scratch.run("--profile p.yaml --tp *N03_016").exits(2).says("nothing ran");
}

#[test]
fn a_missing_allow_events_breaks_rfc_3265_but_under_rfc_6665_only_etsi() {
    let scratch = Scratch::new();
    scratch.run("--tp *N03_006 --fault no-allow-events").exits(1).says("RFC 3265 7.2 (MUST)");
    bundled(&scratch, "events: rfc6665", "");
    scratch
        .run("--profile p.yaml --tp *N03_006 --fault no-allow-events")
        .exits(1)
        .says("Allow-Events is missing")
        .says("TS 102 891-2 MWI_N03_006 (MUST)");
}

#[test]
fn a_harmless_habit_warns_unless_strict() {
    let scratch = Scratch::new();
    let ran = scratch.run("--tp *N03_001 --fault notify-no-max-forwards");
    assert_eq!(ran.exits(0).case("MWI_N03_001")["warnings"][0]["rule"], "max-forwards");
    scratch.run("--tp *N03_001 --fault notify-no-max-forwards --strict").exits(1).says("Max-Forwards");
    scratch.run("--tp *N03_001 --fault no-reason --strict").exits(0);
}

#[test]
fn a_malformed_message_is_a_finding_and_not_a_time_out() {
    let scratch = Scratch::new();
    for (fault, cause) in [
        ("response-bad-status", "three digits"),
        ("notify-bad-length", "Content-Length"),
        ("response-wrong-branch", "Via branch"),
    ] {
        scratch.run(&format!("--tp *N03_001 --fault {fault}")).exits(1).says(cause);
    }
}

#[test]
fn an_iut_that_is_not_there_is_said_once() {
    let scratch = Scratch::new();
    let ran = scratch.run(&format!("--target {} --tp MWI_N03_00*", free_address()));
    assert_eq!((ran.exits(3).says("unreachable").count("inconc"), ran.count("fail")), (9, 0));
    assert!(ran.text.matches("has not sent a byte").count() <= 2, "{}", ran.text);
}

#[test]
fn with_one_user_test_purposes_that_need_different_messages_queue() {
    let scratch = Scratch::new();
    bundled(&scratch, "", "users: { served: only@home1.net }");
    let ran = scratch.run("--profile p.yaml --tp *N03_003 *N03_027 *N03_031");
    let span = |case: &serde_json::Value| {
        let times: Vec<jiff::Timestamp> = case["timeline"]
            .as_array()
            .unwrap()
            .iter()
            .map(|event| event["time"].as_str().unwrap().parse().unwrap())
            .collect();
        (times[0], times[times.len() - 1])
    };
    let mut spans: Vec<_> = ran.exits(0).cases().iter().map(span).collect();
    spans.sort();
    assert!(spans.windows(2).all(|pair| pair[0].1 <= pair[1].0), "{spans:?}");
}

#[test]
fn the_subscribe_on_isc_is_that_of_an_scscf() {
    let ran = Scratch::new().run("--tp MWI_N03_001");
    let first = &ran.case("MWI_N03_001")["timeline"][0];
    let (text, own) = (first["text"].as_str().unwrap(), first["source"].as_str().unwrap());
    assert_eq!(text.matches(&format!("Via: SIP/2.0/UDP {own};")).count(), 3);
    for line in [
        "Max-Forwards: 68",
        "P-Asserted-Identity: <sip:user1@home1.net>",
        "P-Charging-Vector: icid-value=",
        &format!("Record-Route: <sip:orig@{own};lr>, "),
    ] {
        assert!(text.contains(line), "{line}\n{text}");
    }
}

#[test]
fn a_failing_or_missing_action_is_inconclusive() {
    let scratch = Scratch::new();
    scratch.script("broken.sh", "echo mailbox locked >&2; exit 4");
    bundled(&scratch, "", "actions: { deposit: { command: [./broken.sh] } }");
    scratch.run("--profile p.yaml --tp *N03_025").exits(3).says("mailbox locked");
    bundled(&scratch, "", "actions: { deposit: { command: ['true'] } }");
    scratch.run("--profile p.yaml --tp *N03_017").exits(3).says("`actions.deposit` does not change this mailbox");
    let server = scratch.serve("as");
    scratch
        .run(&format!("--target {} --tp *N03_025 *N04_001", server.address))
        .exits(3)
        .says("actions.deposit")
        .says("pics.cdiv");
}

#[test]
fn credentials_that_were_never_accepted_are_in_doubt() {
    let scratch = Scratch::new();
    let profile =
        |password: &str| format!("iut: {{ role: as }}\nusers: {{ challenged: {{ uri: a@b, password: {password} }} }}");
    scratch.write("p.yaml", profile("right"));
    let server = scratch.serve("as --profile p.yaml");
    scratch.write("p.yaml", profile("wrong"));
    scratch.run(&format!("--profile p.yaml --target {} --tp *N03_007", server.address)).exits(3).says("`password`");
    scratch.run("--tp *N03_007 --fault rejects-credentials").exits(1);
}

#[test]
fn a_check_that_the_interface_hides_is_reported() {
    let scratch = Scratch::new();
    let steps =
        "- use: subscribe\n- expect: { request: NOTIFY, headers: { X-Inner: { equals: one, hidden_on: [nni] } } }";
    scratch.write("tp/a.yaml", format!("id: LAB_001\ntitle: t\niut: as\nsteps:\n{steps}"));
    scratch.run("--tp-dir tp --tp LAB_001").exits(1);
    bundled(&scratch, "interface: nni", "");
    scratch.run("--profile p.yaml --tp-dir tp --tp LAB_001").exits(0).says("X-Inner (one) is not observable on nni");
}

#[test]
fn a_folder_adds_and_overrides_test_purposes() {
    let scratch = Scratch::new();
    let own = scratch.exec("show MWI_N03_001 --yaml").text;
    scratch.write("tp/new.yml", own.replace("MWI_N03_001", "LAB_001"));
    scratch.write("tp/changed.yaml", own.replace("[200, 202]", "486"));
    let ran = scratch.run("--tp-dir tp --tp LAB_* MWI_N03_001");
    ran.exits(1).says("tp/changed.yaml:");
    assert_eq!(
        (&ran.case("LAB_001")["verdict"], &ran.case("MWI_N03_001")["verdict"]),
        (&"pass".into(), &"fail".into())
    );
    scratch.write("tp/new.yml", own.replace("reply:", "repyl:"));
    scratch.run("--tp-dir tp --tp MWI_N03_002").exits(2).says("tp/new.yml:").says("did you mean `reply`?");
}

#[test]
fn a_baseline_lets_known_failures_pass() {
    let scratch = Scratch::new();
    scratch.run("--tp *N03_00? --fault no-min-expires").exits(1);
    scratch.write("known.json", scratch.read("out/results.json"));
    scratch.run("--tp *N03_00? --fault no-min-expires --baseline known.json").exits(0);
    scratch.run("--tp *N03_00? --fault no-challenge --baseline known.json").exits(1);
}

#[test]
fn repeating_finds_a_fault_that_shows_once_in_a_thousand() {
    let ran = Scratch::new().run("--tp MWI_N03_001 --repeat 1500 --jobs 8 --fault grant-zero/1000");
    let repeats = &ran.exits(1).case("MWI_N03_001")["repeats"];
    assert_eq!(repeats["runs"], 1500);
    assert_eq!((&repeats["verdicts"]["fail"], &repeats["verdicts"]["pass"]), (&1.into(), &1499.into()));
    assert!(repeats["subscribe_to_notify"]["p50_us"].as_u64() >= repeats["subscribe_to_2xx"]["p50_us"].as_u64());
    assert_eq!(repeats["kept"]["1"]["verdict"], "pass");
}

#[test]
fn a_quick_share_of_the_selftest_holds() {
    let scratch = Scratch::new();
    let ran = scratch.exec("selftest --seeds 150 --tp *N03_001 *N03_015 *N03_017 *N03_018 *N03_027 *U01_004 *N01_001");
    ran.exits(0).says("selftest passed").says("faulty IUT: 0 pass");
}

#[test]
fn the_selftest_names_a_check_that_cannot_fail() {
    let scratch = Scratch::new();
    let steps = "- use: subscribe\n- expect: { request: NOTIFY, headers: { X-Never: absent } }";
    scratch.write("tp/a.yaml", format!("id: LAB_001\ntitle: t\niut: as\nsteps:\n{steps}"));
    scratch.exec("selftest --seeds 0 --tp-dir tp --tp LAB_001").exits(1).says("no fault breaks the check of X-Never");
}
