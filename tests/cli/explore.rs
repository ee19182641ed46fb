//! `explore`, through the real binary and real sockets. The selftest and tests/interop take every latent fault.

use nix::sys::signal::Signal;

use crate::support::{Ran, Scratch, free_address};

/// Few jobs, so that a build without optimisation keeps up with the short timers.
fn explore(scratch: &Scratch, arguments: &str) -> Ran {
    scratch.exec(&format!("explore --seed 1 --jobs 16 --out out {arguments}"))
}

fn files(scratch: &Scratch, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(scratch.path(folder)).into_iter().flatten();
    let mut names: Vec<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_example_in_the_manual_is_what_happens() {
    let (scratch, page) = (Scratch::new(), include_str!("../../docs/explore.md"));
    let block = |language: &str| page.split("```").find_map(|block| block.strip_prefix(language)).unwrap();
    let (command, printed) = block("console\n$ mwi-ttf ").split_once('\n').unwrap();
    let ran = scratch.exec(&format!("{command} --jobs 16"));
    ran.exits(1);
    for part in printed.lines().flat_map(|line| line.split("...")) {
        ran.says(part.trim());
    }
    let written = scratch.read("out/found/FOUND_001.yaml");
    for part in block("yaml\n").split("  ...\n") {
        assert!(written.contains(part), "`{part}` is not in:\n{written}");
    }
    assert!(written.lines().filter(|line| line.trim_start().starts_with("- ")).count() <= 15, "{written}");
    let repeat = "run --tp-dir out/found --tp FOUND_001 --out again";
    scratch.exec(&format!("{repeat} --fault fetch-drops-refreshed")).exits(1).says("answered 481");
    scratch.exec(repeat).exits(0);
}

#[test]
fn each_fault_is_reported_once_and_a_later_exploration_takes_its_file_away() {
    let scratch = Scratch::new();
    scratch.write("out/found/mine.yaml", "");
    let ran = explore(&scratch, "--for 25s --fault counts-twice --fault refuses-refresh");
    ran.exits(1).says("sequences agreed with the model");
    assert_eq!(files(&scratch, "out/found"), ["FOUND_001.yaml", "FOUND_002.yaml", "mine.yaml"]);
    assert!(ran.case("FOUND_001")["reason"].as_str().unwrap().contains("is `2`, expected 1"), "{}", ran.text);
    assert!(ran.case("FOUND_002")["reason"].as_str().unwrap().contains("answered 481"), "{}", ran.text);
    assert_eq!(ran.case("EXPLORED")["verdict"], "pass");
    explore(&scratch, "--for 4s").exits(0).says("no subscription expires");
    assert_eq!(files(&scratch, "out/found"), ["mine.yaml"]);
}

#[test]
fn a_change_that_is_not_notified_only_warns() {
    let scratch = Scratch::new();
    explore(&scratch, "--for 4s --fault no-change-notify").exits(0).says("warning");
    assert_eq!((files(&scratch, "out/warned"), files(&scratch, "out/found")), (vec!["WARNED_001.yaml".into()], vec![]));
}

#[test]
fn a_change_that_is_notified_wrongly_fails() {
    let scratch = Scratch::new();
    explore(&scratch, "--fail-fast --fault announces-old-as-new")
        .exits(1)
        .says("The NOTIFY for a change has the true state");
}

#[test]
fn what_does_not_happen_again_is_inconclusive() {
    let scratch = Scratch::new();
    let ran = explore(&scratch, "--for 8s --fault refuses-refresh@1");
    ran.exits(3).says("replays did not repeat it");
    assert_eq!((ran.count("fail"), files(&scratch, "out/sequences").len()), (0, 1));
}

#[test]
fn an_action_that_does_nothing_is_not_held_against_the_as() {
    let ran = explore(&Scratch::new(), "--for 10s --fault idle-clear");
    ran.exits(3).says("`actions.clear` does not change this mailbox").says("no message is left, read or cleared");
    assert_eq!(ran.count("fail"), 0);
}

#[test]
fn an_interrupted_exploration_still_reports() {
    let scratch = Scratch::new();
    let mut exploring = scratch.spawn("explore --for 1h --jobs 4 --out out");
    exploring.await_line("running");
    exploring.signal(Signal::SIGINT);
    assert_eq!(exploring.wait(), Some(3));
    assert!(scratch.read("out/results.json").contains("interrupted by Ctrl-C"));
}

#[test]
fn a_phone_is_explored_and_its_file_repeats_the_fault() {
    let scratch = Scratch::new();
    explore(&scratch, "--fail-fast --fault register-drops-refreshed")
        .exits(1)
        .says("after a refresh and a re-registration");
    let repeat = "run --tp-dir out/found --tp FOUND_001 --out again";
    scratch.exec(&format!("{repeat} --fault register-drops-refreshed")).exits(1).says("answered 481");
    scratch.exec(repeat).exits(0);
}

#[test]
fn a_call_that_is_never_made_is_not_held_against_the_phone() {
    let ran = explore(&Scratch::new(), "--for 20s --fault idle-dial");
    ran.exits(3).says("no sequence has the move `The phone makes a call`");
    assert_eq!((ran.count("fail"), &ran.case("EXPLORED")["verdict"]), (0, &"pass".into()), "{}", ran.text);
}

#[test]
fn what_cannot_be_explored_is_said() {
    let scratch = Scratch::new();
    explore(&scratch, "--iut scscf").exits(2).says("only an AS or a UE can be explored");
    scratch.write("desk.yaml", "iut: { role: ue }\nactions: { start: { manual: {} } }\n");
    explore(&scratch, "--profile desk.yaml").exits(2).says("must need no operator");
    explore(&scratch, "--for 0").exits(2).says("above zero");
    let target = format!("--target {}/tcp", free_address());
    explore(&scratch, &format!("{target} --fault counts-twice")).exits(2).says("needs a bundled IUT");
    explore(&scratch, &target).exits(3).says("unreachable");
}
