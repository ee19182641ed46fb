//! A UE as a program that the tester starts, or as a phone on a fixed port.

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::support::{BINARY, SHORT_TIMERS, Scratch, free_address};

const DISPLAY: &str = r"indication: { output: '(?P<class>\w+)-Message: (?P<new>\d+)/(?P<old>\d+)' }";

fn profile(scratch: &Scratch, tester: &str, actions: &str) {
    scratch.write(
        "p.yaml",
        format!("iut: {{ role: ue }}\ntester: {{ {tester} }}\n{SHORT_TIMERS}actions: {{ {actions} }}"),
    );
}

/// Ended, whether or not anyone has collected it yet.
fn has_ended(pid: &str) -> bool {
    let is_zombie = std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| stat.contains(") Z"));
    is_zombie || kill(Pid::from_raw(pid.parse().unwrap()), None).is_err()
}

#[test]
fn spawned_phones_pass_side_by_side() {
    let scratch = Scratch::new();
    scratch.write("ue.yaml", format!("iut: {{ role: ue }}\n{SHORT_TIMERS}"));
    scratch.script(
        "phone.sh",
        &format!(
            "echo \"$MWI_PROXY\" >> proxies; test -d \"$MWI_WORKDIR\" && exec '{BINARY}' serve ue --profile ue.yaml"
        ),
    );
    profile(&scratch, "", &format!("start: {{ spawn: [./phone.sh] }}, logoff: {{ signal: TERM }}, {DISPLAY}"));
    assert_eq!(scratch.run("--profile p.yaml").exits(0).count("pass"), 7);
    assert_eq!(scratch.read("proxies").lines().collect::<std::collections::BTreeSet<_>>().len(), 7);
}

#[test]
fn on_a_fixed_port_the_test_purposes_queue_and_logoff_can_be_typed() {
    let scratch = Scratch::new();
    scratch.script("phone.sh", &format!("'{BINARY}' serve ue & read -r word; test \"$word\" = quit && kill $!; wait"));
    profile(
        &scratch,
        &format!("address: '{}'", free_address()),
        r#"start: { spawn: [./phone.sh] }, logoff: { stdin: "quit\n" }"#,
    );
    let ran = scratch.run("--profile p.yaml --tp *U01_001 *U01_005 *U01_006");
    assert_eq!((ran.exits(3).says("actions.indication").count("pass"), ran.count("inconc")), (2, 1));
}

#[test]
fn a_phone_that_ignores_sigterm_does_not_outlive_the_run() {
    let scratch = Scratch::new();
    scratch.script("phone.sh", &format!("trap '' TERM; echo $$ > pid; '{BINARY}' serve ue; while :; do sleep 1; done"));
    profile(&scratch, "", "start: { spawn: [./phone.sh] }");
    scratch.run("--profile p.yaml --tp *U01_002").exits(0);
    assert!(has_ended(scratch.read("pid").trim()));
}

#[test]
fn a_phone_does_not_outlive_a_tester_that_is_killed() {
    let scratch = Scratch::new();
    assert!(std::process::Command::new("mkfifo").arg(scratch.path("alive")).status().unwrap().success());
    scratch.script("phone.sh", "trap '' TERM; exec > alive; sleep 1; echo up; exec sleep 600");
    profile(&scratch, "", "start: { spawn: [./phone.sh] }");
    let run = scratch.spawn("run --profile p.yaml --tp *U01_002 --out out");
    let mut lines =
        std::io::BufRead::lines(std::io::BufReader::new(std::fs::File::open(scratch.path("alive")).unwrap()));
    assert_eq!(lines.next().unwrap().unwrap(), "up");
    run.signal(Signal::SIGKILL);
    assert!(lines.next().is_none(), "the pipe closes when the phone has ended");
}

#[test]
fn a_phone_that_does_not_start_is_inconclusive() {
    let scratch = Scratch::new();
    scratch.script("phone.sh", "echo no sound card; exit 1");
    profile(&scratch, "", "start: { spawn: [./phone.sh] }");
    scratch.run("--profile p.yaml --tp *U01_002").exits(3).says("sent nothing").says("no sound card");
}

#[test]
fn a_manual_action_without_a_terminal_is_inconclusive() {
    let scratch = Scratch::new();
    profile(&scratch, "", "start: { manual: {} }, logoff: { manual: {} }, indication: { manual: {} }");
    assert_eq!(scratch.run("--profile p.yaml").exits(3).says("no terminal").count("inconc"), 7);
}

#[test]
fn a_flood_is_named_and_its_record_is_bounded() {
    let ran = Scratch::new().run("--tp *U01_002 --fault flood");
    let case = ran.exits(3).case("MWI_U01_002");
    assert!(case["reason"].as_str().unwrap().contains("floods"));
    assert!(case["timeline"].as_array().unwrap().len() < 700);
}

#[test]
fn the_conditions_of_table_a61_choose_its_rows() {
    let scratch = Scratch::new();
    scratch.write("p.yaml", format!("iut: {{ role: ue, bundled: true, conditions: [A1, A4, A6] }}\n{SHORT_TIMERS}"));
    scratch.run("--profile p.yaml --tp *U01_002 EXT_UE_021 --strict").exits(0);
    let ran = scratch.run("--profile p.yaml --tp *U01_002 EXT_UE_021 --fault subscribe-no-security");
    assert_eq!(ran.exits(1).case("MWI_U01_002")["warnings"][0]["rule"], "ue-security");
    assert_eq!((ran.count("pass"), ran.count("fail")), (1, 1));
}
