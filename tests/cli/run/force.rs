//! What the force of a check's requirement does to the verdict.

use crate::support::Scratch;

const REFUSED: &str = "send: { request: SUBSCRIBE, headers: { Event: nonsense, Expires: 600 } }";
const SILENCE: &str = "silence: { request: NOTIFY, for: 0.1, requirement: no-notify-without-subscription }";

#[test]
fn the_requirement_decides_between_failure_warning_and_doubt() {
    let accepted = |id: &str| format!("expect: {{ response: 2xx, requirement: {id} }}");
    let rows = [
        ("BINDS", vec![accepted("refresh-accepted")], "fail", "failures", Some("refresh-accepted")),
        ("STATED", vec![accepted("subscribe-accepted")], "pass", "warnings", Some("subscribe-accepted")),
        (
            "NEEDED",
            vec![accepted("subscribe-accepted"), SILENCE.into()],
            "inconc",
            "warnings",
            Some("subscribe-accepted"),
        ),
        ("MAY", vec![accepted("fetch-allowed")], "inconc", "failures", None),
        ("NO_SOURCE", vec![accepted("no-202-to-subscribe")], "pass", "warnings", None),
        (
            "SOFTENED",
            vec![format!("should: [{}]", accepted("refresh-accepted"))],
            "pass",
            "warnings",
            Some("refresh-accepted"),
        ),
        ("OLD", vec!["expect: { response: 2xx, clause: Lab 1 }".into()], "fail", "failures", None),
    ];
    let scratch = Scratch::new();
    for (name, steps, ..) in &rows {
        let text = format!("id: LAB_{name}\ntitle: t\niut: as\nsteps:\n- {REFUSED}\n- {}\n", steps.join("\n- "));
        scratch.write(&format!("lab/{name}.yaml"), text);
    }
    let ran = scratch.run("--tp-dir lab --tp LAB_*");
    ran.exits(1).says("binds for this reason").says("https://www.rfc-editor.org/rfc/rfc3265#section-");
    for (name, _, verdict, findings, requirement) in rows {
        let case = ran.case(&format!("LAB_{name}"));
        assert_eq!(case["verdict"], verdict, "{name}: {}", case["reason"]);
        assert_eq!(case[findings][0]["requirement"].as_str(), requirement, "{name}");
    }
}

#[test]
fn a_requirement_is_held_only_where_it_was_put_to_the_test() {
    let ran = Scratch::new().run("--tp MWI_N03_003");
    let held = ran.exits(0).cases()[0]["held"].as_array().unwrap();
    let has = |id: &str| held.iter().any(|held| held["requirement"] == id && held["event"].is_u64());
    assert!(has("notify-follows-2xx") && has("grant-not-longer"));
    assert!(!has("min-expires-in-423") && !has("notify-repeats-event-id"));
}
