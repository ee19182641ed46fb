//! The steps that hold a call, change the subscriber's access or restart the IUT, each against the fault that it finds.

use crate::support::mocks::Wire;
use crate::support::{BINARY, Scratch};

const REGISTERING: &str = "tester: { third_party_register: true }";

#[test]
fn a_refresh_that_does_not_work_is_caught() {
    let scratch = Scratch::new();
    scratch.run("--tp EXT_AS_049 --fault refresh-keeps-expiry").exits(3).says("[refresh-sets-expiry]");
    scratch.run("--tp EXT_AS_048 --fault mute-after-refresh").exits(0).says("no NOTIFY came");
}

#[test]
fn a_call_is_held_across_steps_in_either_direction() {
    let scratch = Scratch::new();
    scratch.run("--tp EXT_AS_060 --fault survives-481-in-call").exits(1).says("although none may");
    let ran = scratch.run("--tp EXT_UE_032 EXT_UE_033 --fault deaf-in-call");
    assert!(ran.exits(0).cases().iter().all(|case| !case["warnings"].as_array().unwrap().is_empty()), "{}", ran.text);
}

#[test]
fn a_closed_connection_is_the_test_purposes_own() {
    let scratch = Scratch::new();
    scratch.bundled_as("transport: tcp", "");
    let ran = scratch.run("--profile p.yaml --tp EXT_AS_061 MWI_N03_015 --fault needs-old-connection");
    ran.exits(3).says("no NOTIFY came");
    assert_eq!(ran.case("MWI_N03_015")["warnings"], serde_json::json!([]));
}

#[test]
fn a_registration_is_refreshed_and_ended() {
    let scratch = Scratch::new();
    scratch.bundled_as("", REGISTERING);
    scratch.run("--profile p.yaml --tp EXT_AS_062 --fault drops-at-register").exits(1).says("answered 481");
    scratch.run("--profile p.yaml --tp EXT_AS_063 --fault notifies-unsubscribed").exits(1).says("unsolicited");
    let sent = Wire::of_case(scratch.run("--profile p.yaml --tp EXT_AS_064").exits(0).case("EXT_AS_064"));
    let expiries: Vec<_> =
        sent.iter().filter(|message| message.is("REGISTER")).map(|each| each.header("Expires")).collect();
    assert_eq!(expiries, ["3600", "0"]);
}

#[test]
fn a_notify_to_the_private_port_is_lost() {
    Scratch::new().run("--tp EXT_AS_067 --fault ignores-nat").exits(3).says("the NAT drops it");
}

#[test]
fn a_restart_disturbs_no_other_test_purpose() {
    let scratch = Scratch::new();
    scratch.run("--tp EXT_AS_057 EXT_AS_049 MWI_N03_015").exits(0);
    scratch.run("--tp EXT_AS_057 --fault recovers-dialogs").exits(0);
    scratch.run("--tp EXT_AS_057 --fault accepts-unknown-dialog").exits(1).says("no NOTIFY came");
}

#[test]
fn an_action_gets_the_counts_that_it_should_leave() {
    let scratch = Scratch::new();
    let server = scratch.serve("as --fault mailbox-not-empty");
    let counts = "$MWI_ACTION $MWI_WAITING $MWI_NEW/$MWI_OLD $MWI_URGENT_NEW/$MWI_URGENT_OLD";
    let control = format!("exec {BINARY} control {}", server.control.unwrap());
    scratch.script("set.sh", &format!("echo \"{counts}\" >>counts; {control}"));
    let actions = "actions: { deposit: &set { command: [./set.sh] }, read: *set, clear: *set }";
    super::actions::act(scratch.outside_as(server.address, "", actions), "deposit: { urgent: true }, read: {}")
        .exits(0);
    assert_eq!(scratch.read("counts"), "deposit yes 10/3 1/0\nread yes 0/13 0/1\nclear no 0/0 0/0\n");
}

#[test]
fn the_answer_to_a_call_is_checked() {
    let scratch = Scratch::new();
    scratch.run("--tp EXT_AS_085 --fault no-allow-events").exits(0).says("200 OK (INVITE): Allow-Events is missing");
    let ran = scratch.run("--tp EXT_AS_085");
    assert!(ran.exits(0).case("EXT_AS_085")["checked"].to_string().contains("Allow-Events is"), "{}", ran.results);
}

#[test]
fn a_step_can_withhold_credentials_that_the_tester_has() {
    let scratch = Scratch::new();
    let purpose = |removal: &str, status: u16| {
        format!(
            "{{ id: OWN, title: Own, iut: as, user: challenged, preamble: [use: subscribed], steps: [
               send: {{ request: SUBSCRIBE, dialog: second, headers: {{ Event: message-summary{removal} }} }},
               expect: {{ response: [200, 401], dialog: second, status: {status} }} ] }}"
        )
    };
    for text in [purpose("", 200), purpose(", Authorization: null", 401)] {
        scratch.write("own/OWN.yaml", text);
        scratch.run("--tp-dir own --tp OWN").exits(0);
    }
}
