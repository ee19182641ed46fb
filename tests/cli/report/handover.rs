//! The folder from which a vendor repeats a failure, and the secrets that must not be in it.

use crate::support::mocks::Wire;
use crate::support::profiles::{FIRST, ROOMY_TIMERS};
use crate::support::{Scratch, free_address};

const OWN_PURPOSE: &str = "id: LAB_1\ntitle: The grant is a day\niut: as\nuser: challenged\nsteps: [use: a-day]";
const OWN_FRAGMENT: &str = "steps:
  - clear: {}
  - send: { request: SUBSCRIBE, headers: { Event: message-summary, Expires: 3600 } }
  - expect: { response: 2xx, headers: { Expires: 86400 } }";

#[test]
fn a_copy_of_the_folder_repeats_the_failure_elsewhere_and_holds_no_secret() {
    let (lab, vendor) = (Scratch::new(), Scratch::new());
    let serve = |scratch: &Scratch, password: &str| {
        let users = format!("users: {{ challenged: {{ uri: a@lab.test, password: {password} }} }}");
        scratch.write("as.yaml", format!("iut: {{ role: as }}\n{users}"));
        scratch.serve("as --profile as.yaml")
    };
    let (server, vendors_server) = (serve(&lab, "hunter2x"), serve(&vendor, "their-own"));
    let actions = "actions: { clear: { command: [sh, -c, 'test -n \"$1\"', --token, tok3n-x] } }";
    let users = "users: { challenged: 'sip:a:hunter2x@lab.test' } # or hunter2x";
    lab.outside_as(free_address(), "", &format!("{ROOMY_TIMERS}{users}\n{actions}"));
    lab.write("own/a.yaml", OWN_PURPOSE);
    lab.write("own/fragments/a-day.yaml", OWN_FRAGMENT);
    let found = lab.try_out(&format!("LAB_1 {FIRST} --tp-dir own --target {}", server.address));
    found.exits(1).says("expected 86400");
    let written = lab.reports() + &found.text;
    assert!(!written.contains("hunter2x") && !written.contains("tok3n-x"));
    assert!(lab.read("out/rerun/README.txt").contains("  MWI_PASSWORD\n  MWI_SECRET\n"));

    let copy = std::process::Command::new("cp").arg("-r").arg(lab.path("out")).arg(vendor.path("it's here")).status();
    assert!(copy.unwrap().success());
    drop((server, lab));
    let arguments =
        format!("run --profile rerun/profile.yaml --rerun . --target {} --out ../out", vendors_server.address);
    let mut rerun = vendor.command(&arguments);
    rerun.current_dir(vendor.path("it's here"));
    vendor.finish(rerun.env_remove("MWI_PASSWORD")).exits(2).says("MWI_PASSWORD is not set");
    let again = vendor.finish(rerun.env("MWI_PASSWORD", "their-own").env("MWI_SECRET", "any"));
    assert_eq!(again.exits(1).cases().len(), 1);
    assert_eq!(again.case("LAB_1")["reason"], found.case("LAB_1")["reason"]);
    assert!(Wire::of_case(again.case("LAB_1")).iter().any(|message| !message.header("Authorization").is_empty()));
}

#[test]
fn a_later_run_removes_the_earlier_files_but_not_those_of_somebody_else() {
    let scratch = Scratch::new();
    scratch.exec("run --tp MWI_N03_027 --fault counts-twice --out out").exits(1);
    scratch.write("out/rerun/mailbox.sh", "");
    scratch.exec(&format!("run --tp {FIRST} --out out")).exits(0);
    assert!(!scratch.path("out/rerun/profile.yaml").exists() && scratch.path("out/rerun/mailbox.sh").exists());
    scratch.write("out/rerun/profile.yaml", "mine");
    scratch.exec(&format!("run --tp {FIRST} --out out")).exits(2).says("was not written by mwi-ttf");
}

#[test]
fn a_baseline_does_not_pass_an_iut_that_never_answered() {
    let scratch = Scratch::new();
    scratch.write("b.json", format!(r#"{{"version": 1, "results": [{{"id": "{FIRST}", "verdict": "fail"}}]}}"#));
    let ran = scratch.outside_as(free_address(), "", "").try_out(&format!("{FIRST} --baseline b.json"));
    ran.exits(3).says("the IUT never answered");
}
