//! No pass without proof: the mailbox, the subscription and the message that a verdict rests on are the right ones.

use crate::support::mocks::{Wire, sip_server};
use crate::support::{Ran, SHORT_TIMERS, Scratch};

fn bundled(arguments: &str) -> Ran {
    Scratch::new().run(arguments)
}

#[test]
fn a_late_store_and_a_restated_notify_pass() {
    for style in ["late-store", "restated-notify", "summary-follows"] {
        bundled(&format!("--tp MWI_N03_001 MWI_N03_021 MWI_N03_027 --fault {style}")).exits(0);
    }
}

#[test]
fn a_deposit_that_leaves_nothing_fails_nothing_and_names_both_causes() {
    let ran = bundled("--tp MWI_N03_019 MWI_N03_025 MWI_N03_017 --fault idle-deposit");
    assert_eq!(
        ran.exits(3).says("`actions.deposit` does not change").says("the AS does not report").count("inconc"),
        3
    );
}

#[test]
fn a_change_that_only_a_new_subscription_sees_fails() {
    bundled("--tp MWI_N03_025 --fault no-change-notify").exits(1).says("so the mailbox did change");
}

#[test]
fn a_constant_state_passes_no_test_of_the_mailbox() {
    assert_eq!(bundled("--tp MWI_N03_019 MWI_N03_025 EXT_AS_031 --fault constant-state").count("pass"), 0);
}

#[test]
fn a_call_that_leaves_nothing_is_blamed_on_the_greeting() {
    let scratch = Scratch::new();
    let actions = "actions: { deposit: { call: { duration: 100ms } } }";
    scratch.write("p.yaml", format!("iut: {{ role: as, bundled: true }}\n{SHORT_TIMERS}{actions}\n"));
    scratch.run("--profile p.yaml --tp MWI_N03_019 --fault idle-deposit").exits(3).says("during the greeting");
}

#[test]
fn fax_and_presence_can_be_disclaimed() {
    let scratch = Scratch::new();
    scratch.write("p.yaml", "iut: { role: as, bundled: true }\npics: { fax: false, presence: false }\n");
    assert_eq!(scratch.run("--profile p.yaml --tp MWI_N03_022 MWI_N03_031 PRES_PS_001").count("not-applicable"), 3);
}

#[test]
fn accepted_means_active() {
    // A notifier may end a subscription openly. Only MWI_N03_014 demands that it becomes active.
    bundled("--tp MWI_N03_003 --fault terminates-at-once").exits(3).says("terminated;reason=rejected");
    bundled("--tp MWI_N03_014 --fault terminates-at-once").exits(1).says("terminated;reason=rejected");
    bundled("--tp MWI_N03_003 --fault stays-pending").exits(3).says("still pending");
}

#[test]
fn a_silence_counts_only_in_a_dialog_that_is_shown_to_be_dead() {
    bundled("--tp MWI_N03_017 --fault revives-expired").exits(3).says("still accepts a refresh");
}

#[test]
fn a_refusal_passes_only_if_somebody_is_admitted() {
    bundled("--tp MWI_N03_008 --fault refuses-all").exits(3).says("admits nobody");
}

#[test]
fn a_phone_is_silent_only_with_a_sign_of_life() {
    bundled("--tp EXT_UE_003 --fault hangs").exits(3).says("no sign of life");
}

#[test]
fn an_unsubscription_is_no_refresh() {
    bundled("--tp MWI_U01_003 --fault unsubscribes-instead").exits(1);
    bundled("--tp EXT_UE_022 --fault unsubscribes-instead").exits(3).says("Expires: 0, which ends the subscription");
}

#[test]
fn a_fetch_a_second_line_and_a_second_mailbox_are_passed_over() {
    for style in ["fetch-first", "second-line", "second-mailbox"] {
        bundled(&format!("--tp MWI_U01_001 MWI_U01_003 --fault {style}")).exits(0);
    }
}

#[test]
fn an_unsolicited_notify_is_named_and_breaks_its_rule() {
    let ran = bundled("--tp MWI_N03_003 --fault notify-unsolicited");
    ran.exits(1).says("only an unsolicited NOTIFY");
    assert!(
        ran.cases()[0]["warnings"].as_array().unwrap().iter().any(|warning| warning["rule"] == "unsolicited-notify")
    );
}

#[test]
fn a_flood_is_the_finding_of_the_test_that_looks_for_it() {
    // Only the documents of RFC 6665 forbid the retry. After a mere warning the steps go on, into the flood.
    let (scratch, phone) = (Scratch::new(), include_str!("../../../profiles/reference-ue.yaml"));
    scratch.write("p.yaml", phone.replace("bundled: true", "bundled: true\n  events: rfc6665"));
    scratch.run("--profile p.yaml --tp EXT_UE_001 --fault flood").exits(1).says("although none may");
    bundled("--tp EXT_UE_003 --fault flood").exits(0).says("more than 5 times");
}

#[test]
fn a_leak_counts_in_any_notify() {
    let scratch = Scratch::new();
    scratch.write("p.yaml", format!("iut: {{ role: as }}\n{SHORT_TIMERS}users: {{ served: 'u{{1..2}}@home1.net' }}\n"));
    let step = "{ request: NOTIFY, every: true, body: { Messages-Waiting: 'no' } }";
    scratch.write("lab/l.yaml", format!("id: L\ntitle: t\niut: as\nsteps:\n  - use: subscribe\n  - expect: {step}\n"));
    let (server, _) = sip_server(|request: &Wire, via| {
        let mut sent = request.served(via);
        let leak = |first: &String| {
            let first = first.replace("z9hG4bK", "z9hG4bK2").replace("CSeq: 1 ", "CSeq: 11 ");
            first.replace("Length: 22", "Length: 23").replace("Waiting: no", "Waiting: yes")
        };
        sent.extend(sent.get(1).map(leak));
        sent
    });
    scratch.run(&format!("--profile p.yaml --target {} --tp-dir lab --tp L", server.address)).exits(1).says("`yes`");
}

#[test]
fn deposits_that_are_no_burst_say_so() {
    let scratch = Scratch::new();
    let actions = "actions: { deposit: { call: { duration: 1100ms } } }";
    scratch.write("p.yaml", format!("iut: {{ role: as, bundled: true }}\n{SHORT_TIMERS}{actions}\n"));
    scratch.run("--profile p.yaml --tp EXT_AS_039 --fault no-rate-limit").exits(0).says("which is no burst");
    assert!(!bundled("--tp EXT_AS_039").exits(0).text.contains("no burst"));
}
