//! `monitor` on real sockets and a real pipe.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::analyze::support::{Analysis, WHOLE, at, edited, faulty};
use crate::analyze::traces::{RAW, dialog, hep, timed_pcap};
use crate::support::{BINARY, Scratch};

struct Monitor {
    process: Child,
    lines: Receiver<String>,
    said: String,
    folder: TempDir,
}

impl Monitor {
    fn start(arguments: &[&str]) -> Self {
        Self::start_as(Command::new(BINARY), arguments)
    }

    fn start_as(mut command: Command, arguments: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let (output, both) = std::io::pipe().unwrap();
        let process = command
            .args(["monitor", "--out", "out"])
            .args(arguments)
            .current_dir(folder.path())
            .stdin(Stdio::piped())
            .stdout(both.try_clone().unwrap())
            .stderr(both)
            .spawn()
            .unwrap();
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            BufReader::new(output).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Self { process, lines, said: String::new(), folder }
    }

    fn on_a_free_port() -> (Self, SocketAddr) {
        let mut monitor = Self::start(&["--hep", "0"]);
        let address = monitor.awaits("listens on 127.0.0.1:").split(' ').nth(3).unwrap().parse().unwrap();
        (monitor, address)
    }

    #[track_caller]
    fn awaits(&mut self, text: &str) -> String {
        loop {
            let Ok(line) = self.lines.recv_timeout(Duration::from_secs(60)) else {
                panic!("no `{text}` in:\n{}", self.said)
            };
            self.said += &format!("{line}\n");
            if line.contains(text) {
                return line;
            }
        }
    }

    fn interrupt(&mut self) -> i32 {
        kill(Pid::from_raw(self.process.id() as i32), Signal::SIGINT).unwrap();
        self.awaits("Report: ");
        self.process.wait().unwrap().code().unwrap()
    }

    fn file(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.folder.path().join("out").join(name)).unwrap()
    }

    fn results(&self) -> Value {
        serde_json::from_slice(&self.file("results.json")).unwrap()
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[test]
fn hep_over_udp_is_judged_as_it_comes_and_never_answered() {
    let (mut monitor, address) = Monitor::on_a_free_port();
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let mut hops = faulty("a");
    hops[8] = edited(&hops[8], &[("yes", "no")]);
    socket.send_to(b"anything else", address).unwrap();
    for (number, hop) in hops.iter().enumerate() {
        socket.send_to(&hep(hop), address).unwrap();
        match number {
            1 => drop(monitor.awaits("MUST[grant]")),
            3 => drop(monitor.awaits("sip:alice@home1.net: lamp on")),
            9 => drop(monitor.awaits("sip:alice@home1.net: lamp off")),
            _ => {}
        }
    }
    assert_eq!(monitor.interrupt(), 1);
    assert!(
        monitor.said.contains("✓ subscribed ✓ notified ✓ change notified ✓ lamp off · refreshed ✓ unsubscribed"),
        "{}",
        monitor.said
    );
    assert!(monitor.said.contains("1 UDP that is not HEP") && !monitor.file("report.html").is_empty());
    socket.set_nonblocking(true).unwrap();
    assert!(socket.recv(&mut [0; 9]).is_err());

    // Its capture tells the same story, under the same frame numbers.
    let again = Analysis::of(&monitor.file("capture.pcapng"), &["--out", "out"]);
    again.is(1, &["grant"]);
    assert_eq!(again.results["subscribers"], monitor.results()["subscribers"]);
}

#[test]
fn hep_over_tcp_may_be_cut_anywhere() {
    let (mut monitor, address) = Monitor::on_a_free_port();
    let mut connection = TcpStream::connect(address).unwrap();
    connection.set_nodelay(true).unwrap();
    let stream: Vec<u8> = dialog("a").iter().flat_map(hep).collect();
    for piece in stream.chunks(37) {
        connection.write_all(piece).unwrap();
    }
    monitor.awaits(": unsubscribed");
    assert_eq!(monitor.interrupt(), 0);
    assert_eq!(
        monitor.results()["pairs"][0]["seen"],
        json!(["subscribed", "notified", "change-notified", "unsubscribed"])
    );
}

#[test]
fn a_time_out_is_reported_while_the_pipe_is_silent() {
    let mut monitor = Monitor::start(&["-"]);
    let bob = edited(&dialog("b")[0], &[("alice", "bob")]);
    let packets = [at(0, &dialog("a")[..2]), at(31_900, &[bob])].concat();
    let mut pipe = monitor.process.stdin.take().unwrap();
    pipe.write_all(&timed_pcap(RAW, packets.iter().map(|(time, packet)| (*time, packet)), WHOLE)).unwrap();
    monitor.awaits("sip:alice@home1.net: problem[never-notified]");
    // The end of its input stops it too.
    drop(pipe);
    monitor.awaits("Report: ");
    assert_eq!(monitor.process.wait().unwrap().code(), Some(1));
    assert_eq!(monitor.results()["subscribers"][0]["problems"][0]["frame"], 2);
}

#[test]
fn it_says_why_it_cannot_work() {
    let (mut idle, address) = Monitor::on_a_free_port();
    let mut second = Monitor::start(&["--hep", &address.to_string()]);
    second.awaits("name another address with --hep");
    assert_eq!(idle.interrupt(), 2);
    idle.awaits("no SIP message came");
    Monitor::start(&["trace.pcap"]).awaits("`mwi-ttf analyze` reads a file");
}

fn capture_of(dialogs: impl Iterator<Item = Vec<crate::analyze::traces::Hop>>) -> Vec<u8> {
    let packets = at(0, &dialogs.flatten().collect::<Vec<_>>());
    timed_pcap(RAW, packets.iter().map(|(time, packet)| (*time, packet)), WHOLE)
}

#[test]
fn output_that_nobody_reads_holds_up_neither_the_input_nor_sigterm() {
    let scratch = Scratch::new();
    let mut process =
        scratch.command("monitor - --out out").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = process.stdin.take().unwrap();
    // The findings fill the pipe several times over, long before the input is through.
    input.write_all(&capture_of((0..1500).map(|number| faulty(&number.to_string())[..2].to_vec()))).unwrap();
    kill(Pid::from_raw(process.id() as i32), Signal::SIGTERM).unwrap();
    assert_eq!(process.wait().unwrap().code(), Some(1));
    assert!(scratch.results()["results"].is_array());
}

#[test]
fn no_command_deletes_the_files_of_a_session() {
    let scratch = Scratch::new();
    scratch.write("trace", capture_of([dialog("a")].into_iter()));
    let session = || {
        scratch
            .finish(scratch.command("monitor - --out out").stdin(std::fs::File::open(scratch.path("trace")).unwrap()))
    };
    session().exits(0);
    let (capture, report) = (scratch.read("out/capture.pcapng"), scratch.read("out/report.html"));
    scratch.exec("analyze mistyped --out out").exits(2);
    assert_eq!(scratch.read("out/report.html"), report);
    session().exits(0).says("out/earlier-1");
    assert_eq!(scratch.read("out/earlier-1/report.html"), report);
    for _ in 0..2 {
        scratch.exec("run --tp MWI_N03_006 --out out");
    }
    assert_eq!(scratch.read("out/earlier-2/capture.pcapng"), capture);
    assert!(!scratch.path("out/earlier-3").exists());
}

#[test]
fn a_session_gives_a_test_purpose_that_fails_on_the_fault_alone() {
    let scratch = Scratch::new();
    scratch.write("trace", capture_of([faulty("a")].into_iter()));
    let trace = std::fs::File::open(scratch.path("trace")).unwrap();
    let command = "--tp-dir session/found --tp TRACE_SERVER_GRANT_NOT_LONGER";
    scratch.finish(scratch.command("monitor - --out session").stdin(trace)).exits(1).says(command);
    scratch.run(&format!("{command} --fault grant-longer")).exits(1);
    scratch.run(command).exits(0);
}

#[test]
fn a_full_disk_is_said_at_once_and_judging_goes_on() {
    // A limit on the size of files stands in for the disk. The capture outgrows it, and the reports do not.
    let mut limited = Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 400; exec \"$@\"", "sh", BINARY]);
    let mut monitor = Monitor::start_as(limited, &["-"]);
    let mut pipe = monitor.process.stdin.take().unwrap();
    let hops = dialog("a");
    let copies = std::iter::repeat_n(hops[..1].to_vec(), 2000);
    let capture = capture_of(copies.chain([hops]));
    let (start, rest) = capture.split_at(capture.len() * 9 / 10);
    pipe.write_all(start).unwrap();
    assert!(monitor.awaits("no further message is saved").contains("free some space"));
    pipe.write_all(rest).unwrap();
    monitor.awaits(": unsubscribed");
    drop(pipe);
    monitor.awaits("error: cannot write");
    assert_eq!(monitor.process.wait().unwrap().code(), Some(2));
    assert_eq!(monitor.results()["subscribers"][0]["lamp"], "on");
}
