//! A phone that knows one address of the tester stays on between test purposes, and no verdict changes.

use serde_json::Value;

use crate::support::{Ran, Scratch, free_address};

fn with_desk_phone(arguments: &str) -> Ran {
    let scratch = Scratch::new();
    let pixit = "pixit: { t1: 100ms, short_grant: 2s, retry_timeout: 2s, notify_timeout: 2s, start_timeout: 3s }";
    let rest = format!("tester: {{ address: '{}' }}\nusers: {{ served: u@lab.test }}", free_address());
    scratch.write("p.yaml", format!("iut: {{ role: ue, bundled: true }}\n{pixit}\n{rest}\n"));
    scratch.run(&format!("--profile p.yaml {arguments}"))
}

/// The ids of the test purposes whose verdict comes from a real start.
fn started(ran: &Ran) -> Vec<&str> {
    let is_start = |event: &Value| event["text"].as_str().is_some_and(|text| text.starts_with("Switch the phone on"));
    let cases = ran.cases().iter().filter(|case| case["timeline"].as_array().unwrap().iter().any(is_start));
    cases.map(|case| case["id"].as_str().unwrap()).collect()
}

#[test]
fn only_the_tests_of_starting_and_logging_off_start_the_phone() {
    let ran = with_desk_phone("--tp MWI_U01_002 MWI_U01_005 MWI_U01_006 MWI_U01_007 EXT_UE_019 EXT_UE_081");
    assert_eq!(started(ran.exits(0)), ["MWI_U01_002", "MWI_U01_005", "EXT_UE_081"]);
}

#[test]
fn the_phone_comes_back_after_a_refused_notify_and_after_an_odd_cseq() {
    let ran = with_desk_phone("--tp MWI_U01_002 EXT_UE_024 EXT_UE_037 EXT_UE_072 EXT_UE_075 EXT_UE_079");
    assert_eq!(started(ran.exits(0)), ["MWI_U01_002"]);
}

#[test]
fn with_one_job_each_test_purpose_starts_the_phone() {
    assert_eq!(started(with_desk_phone("--tp MWI_U01_006 MWI_U01_007 --jobs 1").exits(0)).len(), 2);
}

#[test]
fn a_failure_comes_from_a_real_start() {
    let ran = with_desk_phone("--tp EXT_UE_081 EXT_UE_034 --fault any-notify");
    assert_eq!(started(ran.exits(1)), ["EXT_UE_034", "EXT_UE_081"]);
}

#[test]
fn a_phone_that_does_not_come_back_is_started_again() {
    assert_eq!(started(with_desk_phone("--tp MWI_U01_006 MWI_U01_007 --fault gives-up").exits(0)).len(), 2);
}

#[test]
fn a_phone_without_a_subscription_comes_back_by_the_reg_event() {
    let rejections = "--tp EXT_UE_014 EXT_UE_015";
    assert_eq!(started(with_desk_phone(rejections).exits(0)).len(), 2);
    assert_eq!(started(with_desk_phone(&format!("{rejections} --fault reg-event")).exits(0)).len(), 1);
}
