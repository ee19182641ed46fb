//! `monitor`: the judgement of `analyze`, live.

use std::io::{self, IsTerminal};
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::time::Duration;

use mwi_net::{Clock, block_on};
use mwi_trace::Collector;

use super::Exit;
use super::analyze::{Judging, conclude, exit_code};
use super::options::Interruptions;
use crate::capture::{self, Monitor, Source};
use crate::report::{Capture, Output, OutputError, say};

/// How long the monitor works between two looks for a signal.
const TURN: Duration = Duration::from_millis(50);
/// Ctrl-C stops dumpcap too, which then writes what it still holds.
const LAST_TURN: Duration = Duration::from_millis(400);

#[derive(clap::Args)]
pub struct Arguments {
    /// `-` reads a capture from stdin, as `dumpcap -w -` writes it
    #[arg(value_name = "-", value_parser = only_stdin, conflicts_with = "hep")]
    stdin: Option<String>,
    /// Receive HEP over UDP and TCP on this address, or on this port of 127.0.0.1
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:9060", value_parser = listening_address)]
    hep: SocketAddr,
    /// The folder for the reports and the capture [default: a new one under reports/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    judging: Judging,
}

fn only_stdin(text: &str) -> Result<String, &'static str> {
    let remedy = "give `-` for a capture on stdin, or --hep ADDRESS; `mwi-ttf analyze` reads a file";
    if text == "-" { Ok(text.to_owned()) } else { Err(remedy) }
}

fn listening_address(text: &str) -> Result<SocketAddr, &'static str> {
    if let Ok(port) = text.trim_start_matches(':').parse::<u16>() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let first = text.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    first.ok_or("give a port, or an address and a port such as 0.0.0.0:9060")
}

pub fn run(arguments: Arguments) -> Exit {
    let (source, greeting) = match arguments.stdin {
        Some(_) if io::stdin().is_terminal() => {
            return Err("stdin is a terminal; pipe a capture in: dumpcap -i eth0 -w - | mwi-ttf monitor -".into());
        }
        Some(_) => (Source::Stdin, "monitor reads a capture from stdin".to_owned()),
        None => {
            let collector = Collector::bind(arguments.hep).map_err(|cause| {
                format!("cannot listen on {}: {cause}; name another address with --hep", arguments.hep)
            })?;
            let greeting = format!("monitor listens on {} for HEP over UDP and TCP", collector.address());
            (Source::Hep(collector), greeting)
        }
    };
    let output = Output::prepare_for_monitor(arguments.out.as_deref())?;
    let capture = Capture::of_traffic(&output)?;
    let (monitor, has_ended) = block_on(Clock::Real, async {
        let mut interruptions = Interruptions::catch()?;
        let mut monitor = Monitor::start(source, arguments.judging.options(true), capture)?;
        say(&format!("{greeting}, and sends nothing\n"));
        let mut is_open = true;
        while is_open && tokio::time::timeout(Duration::from_millis(1), interruptions.next()).await.is_err() {
            is_open = monitor.work(TURN);
        }
        if is_open {
            is_open = monitor.work(LAST_TURN);
            monitor.catch_up();
        }
        io::Result::Ok((monitor, !is_open))
    })??;
    let (mut outcome, capture) = monitor.finish(has_ended)?;
    say(&format!("\n{}", capture::pairs(&outcome)));
    OutputError::gather([conclude(&mut outcome, &output), capture.finish()])?;
    if outcome.messages == 0 {
        return Err(
            "no SIP message came; check where the server sends its HEP, or the interface and the filter of the capture"
                .into(),
        );
    }
    exit_code(&outcome, "the traffic")
}
