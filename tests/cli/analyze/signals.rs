//! SIGTERM ends `analyze` with its reports, whatever it is waiting for.

use std::io::{Read, Write};
use std::process::{Child, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::support::{WHOLE, faulty};
use super::traces::{Hop, Path, RAW, dialog, pcap};
use crate::support::Scratch;

fn capture_of(dialogs: usize, hops_of: fn(&str) -> Vec<Hop>) -> Vec<u8> {
    let hops: Vec<Hop> = (0..dialogs).flat_map(|number| hops_of(&number.to_string())).collect();
    pcap(RAW, &Path::v4().udp(&hops), WHOLE)
}

fn terminate(process: &mut Child) -> Option<i32> {
    kill(Pid::from_raw(process.id() as i32), Signal::SIGTERM).unwrap();
    process.wait().unwrap().code()
}

#[test]
fn a_pipe_that_stays_open_is_judged_as_far_as_it_was_read() {
    let scratch = Scratch::new();
    let mut process =
        scratch.command("analyze - --out out").stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    let mut input = process.stdin.take().unwrap();
    // The capture fills the pipe many times over, so the reading has begun when this returns.
    input.write_all(&capture_of(300, dialog)).unwrap();
    assert_eq!(terminate(&mut process), Some(2));
    assert_eq!(scratch.results()["subscribers"][0]["lamp"], "on");
    assert!(scratch.read("out/results.json").contains("a signal has interrupted the reading"));
}

#[test]
fn output_that_nobody_reads_does_not_hold_up_the_reports() {
    let scratch = Scratch::new();
    scratch.write("trace", capture_of(1500, |call_id| faulty(call_id)[..2].to_vec()));
    let mut process = scratch.command("analyze trace --out out").stdout(Stdio::piped()).spawn().unwrap();
    process.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    assert_eq!(terminate(&mut process), Some(1));
    assert_eq!(scratch.results()["results"][0]["verdict"], "fail");
}
