//! Nothing is lost when a run is cut short or cannot write.

use nix::sys::signal::Signal;
use pcap_file::pcapng::{Block, PcapNgReader};

use crate::support::{Background, Scratch, Served};

/// A run whose MWI_N03_015 waits out a minute, once its MWI_N03_025 has passed.
fn long_run(scratch: &Scratch) -> (Served, Background) {
    let server = scratch.serve("as");
    let deposit = format!("{{ command: ['{}', control, '{}'] }}", crate::support::BINARY, server.control.unwrap());
    scratch.write(
        "p.yaml",
        format!("iut: {{ role: as, address: '{}' }}\nactions: {{ deposit: {deposit} }}", server.address),
    );
    let mut run = scratch.spawn("run --profile p.yaml --tp *N03_015 *N03_025 --out out");
    run.await_line("MWI_N03_025");
    (server, run)
}

#[test]
fn a_signal_cleans_up_and_writes_every_report() {
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let scratch = Scratch::new();
        let (server, mut run) = long_run(&scratch);
        run.signal(signal);
        assert_eq!(run.wait(), Some(3));
        let results = &scratch.results()["results"];
        assert_eq!((&results[0]["verdict"], &results[1]["verdict"]), (&"inconc".into(), &"pass".into()));
        assert!(
            scratch.read("out/junit.xml").contains("interrupted")
                && scratch.read("out/report.html").contains("interrupted")
        );
        scratch.exec(&format!("control {} clear", server.control.unwrap())).says("of 0 in all");
    }
}

#[test]
fn after_sigkill_the_capture_still_opens() {
    let scratch = Scratch::new();
    let (_server, mut run) = long_run(&scratch);
    run.signal(Signal::SIGKILL);
    run.wait();
    let mut reader = PcapNgReader::new(std::fs::File::open(scratch.path("out/capture.pcapng")).unwrap()).unwrap();
    let mut packets = 0;
    while let Some(block) = reader.next_block() {
        packets += usize::from(matches!(block.unwrap().0, Block::EnhancedPacket(_)));
    }
    assert!(packets >= 14, "{packets}");
}

#[test]
fn the_testers_own_stall_is_not_the_iuts_failure() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    // The action stops the tester while the AS's NOTIFY is due, and the AS then never sends one.
    scratch.script("stall.sh", "(sleep 0.2; kill -STOP $PPID; sleep 1.5; kill -CONT $PPID) > /dev/null 2>&1 &");
    let pixit = "pixit: { notify_timeout: 1s }\nactions: { deposit: { command: [./stall.sh] } }";
    scratch.write("p.yaml", format!("iut: {{ role: as, address: '{}' }}\n{pixit}", server.address));
    scratch.run("--profile p.yaml --tp MWI_N04_006").exits(3).says("the tester itself stalled");
}

#[test]
fn an_unwritable_folder_is_reported_before_the_run() {
    let scratch = Scratch::new();
    scratch.write("file", "");
    let ran = scratch.exec("run --tp MWI_N03_001 --out file/below");
    assert!(!ran.exits(2).says("file/below").text.contains("pass"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error_and_other_files_are_kept() {
    let scratch = Scratch::new();
    scratch.write("out/notes.txt", "mine");
    std::os::unix::fs::symlink("/dev/full", scratch.path("out/junit.xml")).unwrap();
    scratch.exec("run --tp MWI_N03_001 --out out").exits(2).says("junit.xml");
    assert_eq!(scratch.read("out/notes.txt"), "mine");
}
