//! MWI without a subscription: `iut.mwi`, the suite, and the commands that set it up.

use serde_json::Value;

use crate::support::mocks::Wire;
use crate::support::profiles::FIRST;
use crate::support::{BINARY, Scratch};

const PBX: &str = "mwi: unsolicited, interface: gm";
const TRUNK: &str = "mwi: unsolicited";

fn has_subscribed(case: &Value) -> bool {
    Wire::of_case(case).iter().any(|message| message.is("SUBSCRIBE"))
}

#[test]
fn a_pbx_gets_the_suite_by_default_and_is_never_subscribed_to() {
    let scratch = Scratch::new();
    let ran = scratch.bundled_as(PBX, "").run("--profile p.yaml");
    assert_eq!(ran.exits(0).says("no conformance to ETSI TS 102 891-2").count("pass"), 11, "{}", ran.text);
    assert!(!ran.cases().iter().any(has_subscribed));
    assert!(ran.cases().iter().all(|case| case["warnings"] == Value::Array(Vec::new())), "{}", ran.text);
    assert!(scratch.read("out/report.html").contains("no conformance to ETSI TS 102 891-2"));
}

#[test]
fn each_kind_of_mwi_selects_its_own_tests() {
    let scratch = Scratch::new();
    for (mwi, verdicts) in [
        ("subscription", ["pass", "pass", "not-applicable"]),
        ("unsolicited", ["not-applicable", "not-applicable", "pass"]),
        ("both", ["pass", "not-applicable", "pass"]),
    ] {
        let ids = ["MWI_N03_025", "EXT_AS_063", "UNS_AS_001"];
        let ran = scratch.bundled_as(&format!("mwi: {mwi}, interface: gm"), "").try_out(&ids.join(" "));
        assert_eq!(ids.map(|id| ran.case(id)["verdict"].as_str().unwrap()), verdicts, "{mwi}: {}", ran.text);
        assert!(!ran.text.contains("warning"), "{mwi}: {}", ran.text);
    }
}

#[test]
fn a_missing_notify_fails_only_if_the_message_is_shown_to_be_there() {
    let scratch = Scratch::new();
    scratch.bundled_as(PBX, "");
    scratch.try_out("UNS_AS_001 --fault no-change-notify").exits(1).says("so the mailbox did change");
    scratch.try_out("UNS_AS_001 --fault idle-deposit").exits(3).says("never showed");
    scratch
        .bundled_as(TRUNK, "")
        .try_out("UNS_AS_001 --fault no-change-notify")
        .exits(3)
        .says("cannot ask for the state");
}

#[test]
fn over_a_trunk_nobody_registers() {
    let scratch = Scratch::new();
    let ran = scratch.bundled_as(TRUNK, "").run("--profile p.yaml");
    assert_eq!((ran.exits(0).count("pass"), ran.count("not-applicable")), (8, 3), "{}", ran.text);
    assert!(!Wire::of_case(ran.case("UNS_AS_003")).iter().any(|message| message.is("REGISTER")));
    scratch.try_out("UNS_AS_003 --fault counts-twice").exits(1);
    scratch.outside_as("127.0.0.1:9", TRUNK, "").try_out("UNS_AS_001").exits(3).says("to which its trunk leads");
}

#[test]
fn a_mistake_with_a_device_is_found_in_the_file() {
    let scratch = Scratch::new();
    for (role, steps, cause) in [
        ("as", "listen: {}, listen: {}", "the name `main` is taken"),
        ("as", "listen: {}, send: { request: OPTIONS }", "is a device that listens"),
        ("as", "register: { dialog: desk }", "no earlier `listen` step"),
        ("ue", "listen: {}", "only a server sends to a device"),
        ("ue", "send: { request: OPTIONS, unsolicited: true }", "only a NOTIFY"),
        ("ue", "use: phone-subscribed, send: { request: NOTIFY, unsolicited: true }", "another `dialog`"),
    ] {
        scratch
            .write("lab/x.yaml", format!("id: X\ntitle: x\niut: {role}\nsteps: [{steps}, silence: {{ dialog: any }}]"));
        scratch.exec("list --tp-dir lab").exits(2).says(cause);
    }
}

#[test]
fn the_probe_finds_which_kind_a_server_speaks_and_its_profile_works() {
    for mwi in ["unsolicited", "both"] {
        let scratch = Scratch::new();
        let pixit = "pixit: { min_expires: 3s, t1: 100ms, t2: 400ms }";
        scratch.write("as.yaml", format!("iut: {{ role: as, mwi: {mwi} }}\n{pixit}\nusers: {{ served: u1@lab.test }}"));
        let server = scratch.serve("as --profile as.yaml");
        scratch.script("clear.sh", &format!("exec '{BINARY}' control {}", server.control.unwrap()));
        let deposit = if mwi == "unsolicited" { " --deposit --clear ./clear.sh" } else { "" };
        let ran = scratch.exec(&format!("init --probe --user u1@lab.test --target {}{deposit}", server.address));
        ran.exits(0).says(&format!("observed iut.mwi: {mwi}")).says("with sip:u1@lab.test in To");
        scratch.exec("check --profile mwi-ttf.yaml").exits(0);
        let test = if mwi == "unsolicited" { "UNS_AS_005" } else { FIRST };
        assert_eq!(scratch.run(&format!("--profile mwi-ttf.yaml --tp {test}")).exits(0).count("pass"), 1);
    }
}

fn write_phone(scratch: &Scratch, mwi: &str) {
    scratch.write(
        "p.yaml",
        format!("iut: {{ role: ue, bundled: true, mwi: {mwi} }}\npixit: {{ t1: 50ms, silence: 300ms }}"),
    );
}

#[test]
fn a_phone_that_claims_both_may_accept_an_unsolicited_notify() {
    let scratch = Scratch::new();
    write_phone(&scratch, "both");
    let ran = scratch.try_out("EXT_UE_034 MWI_U01_007 UNS_UE_013");
    assert_eq!((ran.exits(0).count("pass"), ran.count("not-applicable")), (2, 1), "{}", ran.text);
    write_phone(&scratch, "unsolicited");
    scratch.exec("check --profile p.yaml").exits(0).says("actions.indication");
    scratch.try_out("UNS_UE_013 --fault ignores-terminated").exits(1).says("Messages-Waiting");
}

#[test]
fn a_second_line_gets_its_notify_at_its_own_contact() {
    let ran = Scratch::new().run("--tp UNS_UE_016 --fault second-line --fault mixes-lines");
    let notifies = Wire::of_case(ran.exits(0).says("unsolicited-lines-apart").case("UNS_UE_016"));
    assert!(notifies.iter().any(|notify| notify.is("NOTIFY") && notify.header("To") == "<sip:line2@home1.net>"));
}

#[test]
fn a_second_line_or_mailbox_gives_no_warning() {
    for style in ["second-line", "second-mailbox"] {
        let ran = Scratch::new().run(&format!("--tp MWI_U01_002 MWI_U01_007 UNS_UE_016 --fault {style}"));
        assert!(!ran.exits(0).text.contains("warn"), "{}", ran.text);
    }
}

#[test]
fn a_phone_that_never_subscribes_is_not_started_again_and_again() {
    let scratch = Scratch::new();
    scratch.write("ue.yaml", "iut: { role: ue, mwi: unsolicited }");
    scratch.script("phone.sh", &format!("echo started >>starts\nexec '{BINARY}' serve ue --profile ue.yaml"));
    let actions = "actions: { start: { spawn: [./phone.sh] } }";
    scratch.write("p.yaml", format!("iut: {{ role: ue }}\npixit: {{ start_timeout: 3s }}\n{actions}"));
    let ran = scratch.try_out("MWI_U01_002 EXT_UE_00? --jobs 1");
    assert_eq!(ran.exits(1).case("MWI_U01_002")["verdict"], "fail");
    assert_eq!(ran.text.matches("the tests that need a subscription are left out").count(), 1, "{}", ran.text);
    assert!(scratch.read("starts").lines().count() < ran.cases().len(), "{}", ran.text);
}
