//! From a capture of a faulty IUT to a test purpose that fails on that fault alone.

use super::support::{WHOLE, faulty};
use super::traces::{Path, RAW, pcap};
use crate::support::Scratch;

const AS_SESSION: &str = "id: SESSION\ntitle: An ordinary subscription\niut: as\nsteps:
  - use: { fragment: subscribed, with: { expires: 600 } }
  - use: change-heard
  - use: { fragment: subscribed, with: { expires: 600 } }
  - use: { fragment: subscribed, with: { expires: 0 } }\n";
const UE_SESSION: &str = "id: SESSION\ntitle: An ordinary subscription\niut: ue\nsteps:
  - use: { fragment: phone-subscribed, with: { grant: 2 } }
  - expect: { request: SUBSCRIBE, dialog: anew, optional: true, within: 3s }\n";

/// Runs the session on the fault, and saves its capture as `trace`.
fn capture_session(scratch: &Scratch, session: &str, fault: &str) {
    scratch.write("lab/SESSION.yaml", session);
    scratch.run(&format!("--tp-dir lab --tp SESSION --fault {fault}"));
    // Without the tool's name, the capture is not taken for a run's own.
    let mut capture = std::fs::read(scratch.path("out/capture.pcapng")).unwrap();
    for at in memchr::memmem::find_iter(&capture.clone(), b"mwi-ttf") {
        capture[at..at + 7].copy_from_slice(b"outside");
    }
    scratch.write("trace", capture);
}

/// Runs the test purpose that `analyze` makes of the session. A requirement that is no MUST only warns, which gives
/// the exit code 0.
fn is_repeated(session: &str, fault: &str, id: &str, code: i32) {
    let scratch = Scratch::new();
    capture_session(&scratch, session, fault);
    let command = format!("--tp-dir analysis/found --tp {id}");
    scratch.exec("analyze trace --out analysis").says(&command);
    println!("{}", scratch.read(&format!("analysis/found/{id}.yaml")));
    scratch.run(&format!("{command} --fault {fault}")).exits(code).says("defect 1 [");
    let sound = scratch.run(&command);
    assert!(!sound.exits(0).text.contains("defect 1 ["), "{}", sound.text);
}

macro_rules! repeated {
    ($($session:ident $fault:ident $id:literal $code:literal;)+) => {$(
        #[test]
        fn $fault() {
            is_repeated($session, &stringify!($fault).replace('_', "-"), $id, $code);
        }
    )+};
}

repeated! {
    AS_SESSION grant_longer "TRACE_SERVER_GRANT_NOT_LONGER" 1;
    AS_SESSION grant_no_expires "TRACE_SERVER_GRANT_IN_2XX" 1;
    AS_SESSION grant_no_contact "TRACE_SERVER_CONTACT_OPENS_DIALOG" 1;
    AS_SESSION response_no_to_tag "TRACE_SERVER_RESPONSE_HAS_TO_TAG" 1;
    AS_SESSION response_500 "TRACE_SERVER_SUBSCRIBE_ACCEPTED" 0;
    AS_SESSION refuses_refresh "TRACE_SERVER_REFRESH_ACCEPTED" 1;
    AS_SESSION terminates_at_once "TRACE_SERVER_SUBSCRIPTION_BECOMES_ACTIVE" 0;
    AS_SESSION notify_no_event "TRACE_SERVER_NOTIFY_HAS_EVENT" 1;
    AS_SESSION notify_wrong_event "TRACE_SERVER_NOTIFY_EVENT_MATCHES" 1;
    AS_SESSION notify_no_state "TRACE_SERVER_NOTIFY_HAS_STATE" 1;
    AS_SESSION notify_expires_longer "TRACE_SERVER_NOTIFY_DOES_NOT_LENGTHEN" 1;
    AS_SESSION notify_no_max_forwards "TRACE_SERVER_MAX_FORWARDS_PRESENT" 1;
    AS_SESSION notify_old_branch "TRACE_SERVER_BRANCH_HAS_COOKIE" 1;
    AS_SESSION notify_same_cseq "TRACE_SERVER_CSEQ_RISES" 1;
    AS_SESSION notify_wrong_target "TRACE_SERVER_REQUEST_GOES_TO_REMOTE_TARGET" 1;
    AS_SESSION notify_no_content_type "TRACE_SERVER_BODY_HAS_CONTENT_TYPE" 1;
    AS_SESSION notify_wrong_content_type "TRACE_SERVER_NOTIFY_BODY_TYPE_ACCEPTED" 1;
    AS_SESSION notify_bare_lf "TRACE_SERVER_SIP_SYNTAX" 1;
    AS_SESSION status_true "TRACE_SERVER_SUMMARY_SYNTAX" 1;
    AS_SESSION status_inverted "TRACE_SERVER_SUMMARY_IS_TRUE" 1;
    AS_SESSION account_in_brackets "TRACE_SERVER_SUMMARY_ACCOUNT_WITHOUT_BRACKETS" 1;
    UE_SESSION subscribe_no_event "TRACE_PHONE_SUBSCRIBE_HAS_EVENT" 1;
    UE_SESSION subscribe_bare_lf "TRACE_PHONE_SIP_SYNTAX" 1;
    UE_SESSION subscribe_no_to_tag "TRACE_PHONE_DIALOG_IDENTIFIERS_KEPT" 1;
    UE_SESSION response_400 "TRACE_PHONE_NOTIFY_ANSWERED_200" 0;
}

#[test]
fn the_file_holds_nothing_of_the_customer_and_a_missing_start_is_said() {
    let scratch = Scratch::new();
    let hops = super::traces::altered(faulty("a"), 5, "200 OK", "500 Broken");
    scratch.write("whole", pcap(RAW, &Path::v4().udp(&hops), WHOLE));
    scratch.exec("analyze whole --out out").exits(1);
    for id in ["TRACE_SERVER_GRANT_NOT_LONGER", "TRACE_PHONE_NOTIFY_ANSWERED_200"] {
        let text = scratch.read(&format!("out/found/{id}.yaml"));
        assert!(["alice", "home1", "192.0.2", "hello", "as.example"].iter().all(|word| !text.contains(word)), "{text}");
    }
    scratch.write("late", pcap(RAW, &Path::v4().udp(&hops[4..]), WHOLE));
    scratch.exec("analyze late --out out").says("the trace lacks the SUBSCRIBE that began the subscription");
    assert_eq!(std::fs::read_dir(scratch.path("out/found")).unwrap().count(), 0);
}

#[test]
fn a_row_of_the_ue_table_that_the_profile_leaves_out_gives_no_pass() {
    let scratch = Scratch::new();
    capture_session(&scratch, UE_SESSION, "subscribe-no-route");
    let command = "--tp-dir analysis/found --tp TRACE_PHONE_UE_PRELOADS_ROUTE";
    scratch.exec("analyze trace --ims --out analysis").says(command);
    scratch.run(&format!("{command} --fault subscribe-no-route")).exits(3).says("no enforced rule (ue-route)");

    let profile = include_str!("../../../profiles/reference-ue.yaml");
    scratch.write("ims.yaml", profile.replace("role: ue", "role: ue\n  conditions: [A5]"));
    scratch.run(&format!("--profile ims.yaml {command} --fault subscribe-no-route")).exits(1);
    scratch.run(&format!("--profile ims.yaml {command}")).exits(0);
}
