//! `--repeat N --together`.

use std::collections::BTreeSet;
use std::net::UdpSocket;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::mocks::{Wire, sip_server};
use crate::support::{BINARY, Ran, Scratch, Served};

const SUBSCRIBES: &str = "id: LAB\ntitle: A subscription\niut: as\nsteps: [{ use: subscribed }]\n";

fn repeats(ran: &Ran) -> &Value {
    &ran.cases()[0]["repeats"]
}

/// Writes p.yaml for an AS of its own, whose restart is a script with this body.
fn restarted_by(scratch: &Scratch, script: &str) -> Served {
    let server = scratch.serve("as");
    scratch.script("restart.sh", &format!("control='{BINARY} control {}'\n{script}", server.control.unwrap()));
    scratch.outside_as(server.address, "", "actions: { restart: { command: [./restart.sh] } }");
    server
}

#[test]
fn all_are_subscribed_with_their_own_user_before_the_first_leaves() {
    let scratch = Scratch::new();
    let (server, log) = sip_server(Wire::served);
    scratch.write("lab/LAB.yaml", SUBSCRIBES);
    let ran =
        scratch.run(&format!("--target {} --tp-dir lab --tp LAB --repeat 150 --together --rate 200", server.address));
    assert_eq!(repeats(ran.exits(0))["subscribed_at_once"], 150);
    let mut users = BTreeSet::new();
    for subscribe in log.all().iter().filter(|message| message.is("SUBSCRIBE")) {
        if subscribe.header("Expires") == "0" {
            assert_eq!(users.len(), 150);
        } else {
            users.insert(subscribe.first_line().to_owned());
        }
    }
    let periods = repeats(&ran)["course"]["periods"].as_array().unwrap();
    assert_eq!(periods.iter().filter_map(|period| period["verdicts"]["pass"].as_u64()).sum::<u64>(), 150);
    // 150 starts at 200 a second cannot take less than this.
    assert!(repeats(&ran)["course"]["period_ms"].as_u64().unwrap() * periods.len() as u64 >= 700);
}

#[test]
fn a_restart_is_carried_out_once_when_all_have_reached_it() {
    let scratch = Scratch::new();
    let _server = restarted_by(&scratch, "$control clear >> held; $control restart");
    let ran = scratch.try_out("EXT_AS_057 --repeat 30 --together --rate 100");
    assert_eq!(repeats(ran.exits(0))["verdicts"], json!({ "pass": 30 }));
    let held = scratch.read("held");
    assert!(held.lines().count() == 1 && held.contains("of 30 in all"), "{held}");
    assert_eq!(repeats(&ran)["course"]["restarts_ms"].as_array().unwrap().len(), 1);
}

#[test]
fn a_failed_restart_is_not_tried_again_and_leaves_all_inconclusive() {
    let scratch = Scratch::new();
    let _server = restarted_by(&scratch, "echo tried >> tries; exit 1");
    let ran = scratch.try_out("EXT_AS_057 --repeat 5 --together --rate 100");
    ran.exits(3).says("5 of 5 runs, such as run 1: the action `restart` failed");
    assert_eq!(scratch.read("tries"), "tried\n");
}

#[test]
fn the_report_has_the_time_from_a_deposit_and_both_charts() {
    let scratch = Scratch::new();
    let ran = scratch.bundled_as("", "").try_out("EXT_CROWD_001 --repeat 20 --together --rate 100");
    ran.exits(0).says("20 runs together, 20 subscribed at once: 20 pass").says("Deposit to NOTIFY: p50");
    assert_eq!(ran.cases()[0]["not_observable"], json!([]));
    let page = scratch.read("out/report.html");
    assert!(page.contains("Latency over the run") && page.contains("Verdicts over the run"));
    // This style stores a message after 320 ms, and restates the old state before that.
    let late = scratch.bundled_as("", "").try_out("EXT_CROWD_001 --repeat 3 --together --fault restated-notify");
    assert!(repeats(late.exits(0))["action_to_notify"]["p50_us"].as_u64() > Some(300_000));
}

#[test]
fn faults_that_need_a_crowd_pass_alone_and_fail_together() {
    let scratch = Scratch::new();
    scratch.bundled_as("", "");
    for (id, fault) in [("EXT_CROWD_001", "leaks-state"), ("EXT_CROWD_002", "restart-loads-one-mailbox")] {
        scratch.try_out(&format!("{id} --fault {fault}")).exits(0);
        let ran = scratch.try_out(&format!("{id} --fault {fault} --repeat 4 --together --rate 10"));
        assert_eq!(repeats(ran.exits(1))["causes"][0]["verdict"], "fail");
        ran.says("--repeat 4 --together --rate 10");
    }
}

#[test]
fn a_warning_of_a_later_run_is_counted_and_shown() {
    let scratch = Scratch::new();
    let ran = scratch.bundled_as("", "").try_out("EXT_CROWD_001 --repeat 10 --together --fault no-change-notify/5");
    let warning = &repeats(ran.exits(0))["warnings"][0];
    assert_eq!((&warning["runs"], &warning["first"]), (&2.into(), &repeats(&ran)["shown"]));
    assert_eq!(ran.results["defects"][0]["requirement"], "summary-change-notified");
}

#[test]
fn a_subscription_that_runs_out_while_it_waits_is_no_failure() {
    let scratch = Scratch::new();
    let steps = "[{ use: { fragment: subscribed, with: { expires: 3 } } }, { gather: {} }, { use: subscribed }]";
    scratch.write("lab/LAB.yaml", format!("id: LAB\ntitle: A refresh\niut: as\nsteps: {steps}\n"));
    let ran = scratch.bundled_as("", "").try_out("LAB --tp-dir lab --repeat 2 --together --rate 0.5");
    ran.exits(3).says("used up most of its subscription; raise `--rate`");
}

#[test]
fn datagrams_that_the_tester_drops_are_not_the_iuts_failure() {
    let scratch = Scratch::new();
    let server = UdpSocket::bind("127.0.0.1:0").unwrap();
    scratch.write("lab/LAB.yaml", SUBSCRIBES);
    scratch.outside_as(server.local_addr().unwrap(), "", "pixit: { notify_timeout: 1s, t1: 20ms }");
    let mut run =
        scratch.spawn("run --profile p.yaml --tp-dir lab --tp LAB --repeat 1 --together --rate 100 --out out");
    let mut buffer = [0; 4096];
    let (_, tester) = server.recv_from(&mut buffer).unwrap();
    // Keep-alives fill the receive buffer, so that the NOTIFY which would follow them is lost.
    run.signal(Signal::SIGSTOP);
    for _ in 0..2000 {
        server.send_to(&[0; 60_000], tester).unwrap();
    }
    run.signal(Signal::SIGCONT);
    let (length, _) = server.recv_from(&mut buffer).unwrap();
    let copy = Wire(String::from_utf8_lossy(&buffer[..length]).into_owned());
    server.send_to(copy.served("")[0].as_bytes(), tester).unwrap();
    run.await_line("The tester was itself a bottleneck");
    assert_eq!(run.wait(), Some(3));
    let repeats = &scratch.results()["results"][0]["repeats"];
    assert!(repeats["causes"][0]["text"].as_str().unwrap().contains("the tester itself was overloaded"));
    assert!(repeats["tester_bottleneck"]["dropped"].as_u64() > Some(0));
}

#[test]
fn an_interrupted_crowd_cleans_up() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    scratch.script("deposit.sh", "kill -INT $PPID");
    scratch.outside_as(server.address, "", "actions: { deposit: { command: [./deposit.sh] } }");
    scratch.try_out("EXT_CROWD_001 --repeat 10 --together --rate 20").exits(3).says("10 inconc");
    scratch.exec(&format!("control {} clear", server.control.unwrap())).says("of 0 in all");
}

#[test]
fn a_crowd_needs_a_user_for_each_run() {
    let scratch = Scratch::new();
    scratch.bundled_as("", "");
    scratch.try_out("MWI_N03_001 --together").exits(2).says("--repeat");
    scratch.try_out("MWI_N03_001 --repeat 41 --together").exits(2).says("sip:user{1..41}@lab.test");
    scratch.try_out("EXT_AS_016 --repeat 21 --together").exits(3).says("its crowd needs 42 users");
    scratch.try_out("MWI_N03_007 --repeat 2 --together").exits(3).says("only sip:a@lab.test can run it");
}
