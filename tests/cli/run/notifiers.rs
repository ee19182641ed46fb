//! What the standards allow an AS is no failure, and what they forbid is reported under its requirement.

use crate::support::Scratch;

#[test]
fn an_open_end_leaves_the_question_open() {
    let scratch = Scratch::new();
    scratch.run("--tp EXT_AS_048 --fault hands-over").exits(3).says("may end a subscription at any time");
    scratch.run("--tp EXT_AS_051 --fault refresh-gets-zero").exits(3).says("less time than it asks for");
    scratch.run("--tp EXT_AS_049 --fault refresh-gets-time-left").exits(3).says("the AS may grant a refresh less");
}

#[test]
fn a_stranger_may_be_deceived_or_refused_in_any_way() {
    for style in ["decoy", "late-refusal", "strangers-get-500"] {
        let ran = Scratch::new().run(&format!("--tp EXT_AS_013 EXT_AS_089 EXT_AS_090 PRES_PS_003 --fault {style}"));
        assert_eq!(ran.count("pass"), 4, "{}", ran.text);
    }
}

#[test]
fn a_subscription_that_is_dropped_after_a_challenge_only_warns() {
    let ran = Scratch::new().run("--tp EXT_AS_058 --fault ends-on-401");
    let warnings = ran.exits(3).case("EXT_AS_058")["warnings"].to_string();
    assert!(warnings.contains("retryable-notify-error-keeps-subscription"), "{warnings}");
}

#[test]
fn a_broken_must_fails_under_its_requirement() {
    for (id, fault, requirement) in [
        ("EXT_AS_009", "repeats-headers", "message-headers-only-for-new"),
        ("EXT_AS_013", "leaks-at-subscribe", "as-authorises-subscriber"),
        ("EXT_AS_047", "notifying-reads", "notifying-keeps-message-new"),
        ("EXT_AS_094", "empty-decoy", "decoy-state-plausible"),
        ("PRES_PS_005", "same-etag", "publish-gets-new-etag"),
    ] {
        let ran = Scratch::new().run(&format!("--tp {id} --fault {fault}"));
        assert_eq!(ran.exits(1).case(id)["failures"][0]["requirement"], requirement, "{}", ran.text);
    }
}
