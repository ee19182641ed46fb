//! A lab with one account: test purposes share it, and no verdict changes.

use serde_json::Value;

use crate::support::mocks::Wire;
use crate::support::{Ran, Scratch};

fn with_one_account(arguments: &str) -> Ran {
    run_with_one_account(&Scratch::new(), arguments)
}

fn run_with_one_account(scratch: &Scratch, arguments: &str) -> Ran {
    let rest = "users: { served: u@lab.test }\nactions: { deposit: { call: { duration: 100ms } } }";
    scratch.write("p.yaml", format!("iut: {{ role: as, bundled: true }}\npixit: {{ min_expires: 4s }}\n{rest}\n"));
    scratch.run(&format!("--profile p.yaml {arguments}"))
}

fn calls(ran: &Ran) -> usize {
    ran.cases().iter().flat_map(Wire::of_case).filter(|message| message.is("INVITE")).count()
}

/// Whether each of two test purposes began before the other ended.
fn overlap(ran: &Ran) -> bool {
    let span = |case: &Value| {
        let events = case["timeline"].as_array().unwrap();
        [&events[0], &events[events.len() - 1]]
            .map(|event| event["time"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap())
    };
    let [one, other] = [span(&ran.cases()[0]), span(&ran.cases()[1])];
    one[0] < other[1] && other[0] < one[1]
}

#[test]
fn a_waiting_message_is_left_once_unless_jobs_is_one() {
    let three = "--tp MWI_N03_019 MWI_N03_020 MWI_N03_021";
    assert_eq!(calls(with_one_account(three).exits(0)), 1);
    assert_eq!(calls(with_one_account(&format!("{three} --jobs 1")).exits(0)), 3);
}

#[test]
fn one_call_makes_the_change_for_all_that_need_it() {
    let ran = with_one_account("--tp MWI_N03_017 MWI_N03_019 MWI_N03_025 MWI_N03_027 EXT_AS_026");
    assert_eq!((ran.exits(0).count("pass"), calls(&ran)), (5, 2));
}

#[test]
fn a_group_is_no_larger_than_the_number_of_jobs() {
    assert_eq!(calls(with_one_account("--tp MWI_N03_019 MWI_N03_020 MWI_N03_021 --jobs 2").exits(0)), 2);
}

/// The refused subscription is the oldest on the account, and its witness the newest.
const LATE_WITNESS: &str = "id: LAB_001
title: A 404 ends the subscription
iut: as
steps:
  - use: subscribe
  - expect: { request: NOTIFY, reply: 404 }
  - wait: 2s
  - use: { fragment: second-device, dialog: witness }
  - use: witnessed-change
  - silence: { request: NOTIFY }
  - use: dialog-ended
";

#[test]
fn a_silence_does_not_pass_because_the_subscription_gave_way_to_those_of_others() {
    let scratch = Scratch::new();
    scratch.write("lab/late.yaml", LATE_WITNESS);
    let faults = "--fault ends-only-on-481 --fault six-subscriptions";
    let ran = run_with_one_account(
        &scratch,
        &format!("--tp-dir lab --tp LAB_001 MWI_N03_017 EXT_AS_031 EXT_AS_066 EXT_AS_014 {faults}"),
    );
    assert_eq!((ran.exits(1).case("LAB_001")["verdict"].as_str(), ran.count("pass")), (Some("fail"), 4));
}

#[test]
fn the_message_of_a_call_step_is_gone_before_the_next_test_purpose() {
    assert_eq!(
        with_one_account("--tp EXT_AS_065 EXT_AS_066 --jobs 1 --fault restated-notify").exits(0).count("pass"),
        2
    );
}

#[test]
fn waits_overlap_unless_jobs_is_one() {
    assert!(overlap(with_one_account("--tp MWI_N03_011 MWI_N03_015").exits(0)));
    assert!(!overlap(with_one_account("--tp MWI_N03_011 MWI_N03_015 --jobs 1").exits(0)));
}

#[test]
fn what_fails_while_sharing_is_judged_alone() {
    let ran = with_one_account("--tp MWI_N03_019 MWI_N03_020 --fault account-wrong");
    assert_eq!((ran.exits(1).count("fail"), calls(&ran)), (1, 2));
}

#[test]
fn a_failure_that_does_not_come_again_alone_stays_as_a_warning() {
    let ran = with_one_account("--tp MWI_N03_011 MWI_N03_027 MWI_N03_028 --fault counts-twice@2");
    ran.exits(0).says(", alone: pass").says("a second one alone did not");
    let case = ran.cases().iter().find(|case| case["attempts"].is_array()).unwrap();
    assert!(case["attempts"][0]["failures"][0]["evidence"].is_object() && case["warnings"][0]["received"].is_string());
    assert_eq!(ran.results["defects"], serde_json::json!([]));
}

#[test]
fn a_late_notify_of_another_test_purpose_does_not_decide_a_refusal() {
    Scratch::new().exec("selftest --thorough --seeds 0 --tp MWI_N03_004 MWI_N03_006 MWI_N03_007 MWI_N03_008").exits(0);
}
