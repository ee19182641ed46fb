//! Each test purpose as a case, on real sockets: it passes against its bundled IUT, and each of
//! the 46 of the standard fails against a fault, for that fault's reason.

use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Failed, Trial};
use serde_json::Value;

const BINARY: &str = env!("CARGO_BIN_EXE_mwi-ttf");
const REFERENCE_AS: &str = include_str!("../profiles/reference-as.yaml");
const REFERENCE_UE: &str = include_str!("../profiles/reference-ue.yaml");
const REFERENCE_SCSCF: &str = include_str!("../profiles/reference-scscf.yaml");
/// The cases mostly wait, so more run at once than there are cores.
const THREADS: usize = 12;

const FAULTS: [(&str, &str, &str); 46] = [
    ("MWI_N01_001", "subscribe-no-record-route", "Record-Route"),
    ("MWI_N03_001", "notify-swapped-tags", "To tag"),
    ("MWI_N03_002", "grant-wrong-default", "expected at least 3600"),
    ("MWI_N03_003", "refuses-minimum", "answered 423"),
    ("MWI_N03_004", "no-min-expires", "Min-Expires is missing"),
    ("MWI_N03_005", "no-compact-event", "answered 489"),
    ("MWI_N03_006", "wrong-allow-events", "a list with message-summary"),
    ("MWI_N03_007", "no-challenge", "expected 401"),
    ("MWI_N03_008", "no-authorisation", "expected 403 or 603"),
    ("MWI_N03_009", "ignores-unsubscribe", "expected terminated"),
    ("MWI_N03_010", "refuses-refresh", "answered 481"),
    ("MWI_N03_011", "revives-expired", "expected 481"),
    ("MWI_N03_012", "event-optional", "expected 489"),
    ("MWI_N03_013", "one-dialog", "answered 403"),
    ("MWI_N03_014", "notify-expires-longer", "at most 7200"),
    ("MWI_N03_015", "expires-silently", "no NOTIFY came"),
    ("MWI_N03_016", "ends-only-on-481", "although none may"),
    ("MWI_N03_017", "survives-refusal", "although none may"),
    ("MWI_N03_018", "survives-timeout", "although none may"),
    ("MWI_N03_019", "status-inverted", "expected yes"),
    ("MWI_N03_020", "account-in-brackets", "angle brackets"),
    ("MWI_N03_021", "counts-missing", "Voice-Message line is missing"),
    ("MWI_N03_022", "body-missing", "Messages-Waiting line is missing"),
    ("MWI_N03_023", "account-wrong", "Message-Account"),
    ("MWI_N03_024", "all-voice", "Fax-Message line is missing"),
    ("MWI_N03_025", "no-change-notify", "no NOTIFY came"),
    ("MWI_N03_026", "account-missing@2", "Message-Account line is missing"),
    ("MWI_N03_027", "counts-twice", "expected 3"),
    ("MWI_N03_028", "headers-no-id", "Message-ID is missing"),
    ("MWI_N03_029", "notify-wrong-from-tag@2", "tag parameter of From"),
    ("MWI_N03_030", "notify-wrong-content-type", "Content-Type"),
    ("MWI_N03_031", "stale-counts@2", "expected 2"),
    ("MWI_N03_032", "headers-wrong-context", "expected fax-message"),
    ("MWI_N04_001", "diverts-notify", "Request-URI"),
    ("MWI_N04_002", "copies-notify@2", "diversion target"),
    ("MWI_N04_003", "copies-notify", "diversion target"),
    ("MWI_N04_004", "diverts-notify@2", "Request-URI"),
    ("MWI_N04_005", "follows-redirect", "diversion target"),
    ("MWI_N04_006", "follows-redirect", "diversion target"),
    ("MWI_U01_001", "no-service-identity", "Request-URI"),
    ("MWI_U01_002", "subscribe-no-accept", "Accept is missing"),
    ("MWI_U01_003", "refreshes-anew", "Call-ID"),
    ("MWI_U01_004", "reuses-call-id", "Call-ID"),
    ("MWI_U01_005", "no-unsubscribe", "no SUBSCRIBE came"),
    ("MWI_U01_006", "shows-nothing", "Voice-Message line is missing"),
    ("MWI_U01_007", "stale-display", "expected 5"),
];

fn judged(arguments: &[&str], verdict: &str, code: i32, reason: &str) -> Result<(), Failed> {
    let out = tempfile::tempdir()?;
    let output = Command::new(BINARY).arg("run").args(arguments).arg("--out").arg(out.path()).output()?;
    let results: Value = serde_json::from_slice(&std::fs::read(out.path().join("results.json"))?)?;
    let case = &results["results"][0];
    let as_expected = case["verdict"] == verdict && case["reason"].as_str().is_some_and(|found| found.contains(reason));
    if as_expected
        && output.status.code() == Some(code)
        && (verdict != "pass" || case["warnings"] == Value::Array(Vec::new()))
    {
        return Ok(());
    }
    Err(format!("expected {verdict} `{reason}`:\n{}", String::from_utf8_lossy(&output.stdout)).into())
}

/// A test purpose that the usual profile does not select gets one that does.
fn passes(id: &str) -> Result<(), Failed> {
    let file = String::from_utf8(Command::new(BINARY).args(["show", id, "--yaml"]).output()?.stdout)?;
    if file.lines().any(|line| line.starts_with("select:") && line.contains("events=rfc6665")) {
        let profile = match file.lines().find_map(|line| line.strip_prefix("iut: ")) {
            Some("ue") => REFERENCE_UE,
            Some("scscf") => REFERENCE_SCSCF,
            _ => REFERENCE_AS,
        };
        return passes_with(id, &profile.replace("bundled: true", "bundled: true\n  events: rfc6665"));
    }
    if file.lines().any(|line| line == "select: long_grant") {
        return passes_with(id, &REFERENCE_UE.replace("short_grant: 2s", "long_grant: 4s"));
    }
    if !["EXT_AS_061", "EXT_AS_062", "EXT_AS_063", "EXT_AS_064"].contains(&id) {
        return judged(&["--tp", id], "pass", 0, "");
    }
    let usual = REFERENCE_AS.replace("bundled: true", "bundled: true\n  transport: tcp");
    passes_with(id, &(usual + "tester: { third_party_register: true }\n"))
}

fn passes_with(id: &str, text: &str) -> Result<(), Failed> {
    let profile = tempfile::NamedTempFile::new()?;
    std::fs::write(&profile, text)?;
    judged(&["--tp", id, "--profile", &profile.path().to_string_lossy()], "pass", 0, "")
}

fn main() -> ExitCode {
    let mut arguments = Arguments::from_args();
    arguments.test_threads.get_or_insert(THREADS);
    let listing = Command::new(BINARY).args(["list", "--suite", "all"]).output().unwrap().stdout;
    let ids: Vec<String> =
        String::from_utf8(listing).unwrap().lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect();
    assert!(ids.iter().filter(|id| id.starts_with("MWI_")).eq(FAULTS.iter().map(|(id, ..)| id)));
    let passing = ids.into_iter().map(|id| Trial::test(id.clone(), move || passes(&id)));
    let failing = FAULTS.map(|(id, fault, reason)| {
        Trial::test(format!("{id}::fails_with::{fault}"), move || {
            judged(&["--tp", id, "--fault", fault], "fail", 1, reason)
        })
    });
    libtest_mimic::run(&arguments, passing.chain(failing).collect()).exit_code()
}
