//! `analyze`: the diagnosis and the standing rules, over a capture or a log.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::mpsc::channel;
use std::thread;
use std::time::Duration;

use mwi_net::{Clock, block_on};
use mwi_trace::StopSwitch;

use super::Exit;
use super::options::Interruptions;
use crate::backlog::await_console;
use crate::capture::{self, Options, Outcome};
use crate::explore::FOUND;
use crate::profile::{Events, Term};
use crate::record::Level;
use crate::report::{Output, OutputError, say, where_to_look};

#[derive(clap::Args)]
pub struct Arguments {
    /// A pcap or pcapng file, or a log or any text with SIP messages, gzipped or not; `-` reads stdin. Several files are one trace
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Also write report.html, results.json, junit.xml, summary.md and test purposes that repeat the faults to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    judging: Judging,
    /// In a run's own capture, also report the tester's messages, some of which break rules on purpose
    #[arg(long)]
    both_sides: bool,
}

/// What `analyze` and `monitor` share.
#[derive(clap::Args)]
pub struct Judging {
    /// Only the messages from or to this user: a URI, or its user part. May be repeated
    #[arg(long)]
    user: Vec<String>,
    /// The event framework to judge by [default: rfc3265, or what a run's own capture says]
    #[arg(long, value_name = "rfc3265|rfc6665", value_parser = Events::from_word)]
    events: Option<Events>,
    /// Hold every phone to TS 34.229-1, and not only those that show themselves to be IMS
    #[arg(long)]
    ims: bool,
}

impl Judging {
    pub fn options(self, keep_evidence: bool) -> Options {
        Options { events: self.events, both_sides: false, keep_evidence, ims: self.ims, users: self.user }
    }
}

pub fn run(arguments: Arguments) -> Exit {
    let output = arguments.out.as_deref().map(Output::prepare_for_analysis).transpose()?;
    let options = Options { both_sides: arguments.both_sides, ..arguments.judging.options(output.is_some()) };
    let switch = stop_on_signal()?;
    let mut stdout = BufWriter::new(PatientStdout { switch: &switch });
    let outcome = capture::analyze(&arguments.files, options, &switch, &mut stdout);
    let _ = stdout.flush();
    let mut outcome = outcome?;
    match output {
        Some(output) => {
            output.clear_for_analysis()?;
            conclude(&mut outcome, &output)?;
        }
        None => say(&capture::summary(&outcome)),
    }
    if switch.is_stopped() && outcome.damaged && outcome.count(Level::Must) == 0 {
        return Err("the analysis was interrupted; run it again to have the whole trace judged".into());
    }
    exit_code(&outcome, "the trace")
}

/// A switch that the first signal throws, from a thread of its own.
fn stop_on_signal() -> io::Result<StopSwitch> {
    let switch = StopSwitch::default();
    let thrown = switch.clone();
    let (ready, readiness) = channel();
    let listener = thread::Builder::new().spawn(move || {
        block_on(Clock::Real, async {
            let mut interruptions = Interruptions::catch()?;
            let _ = ready.send(());
            interruptions.next().await;
            thrown.stop();
            io::Result::Ok(())
        })?
    })?;
    if readiness.recv().is_err() {
        listener.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    }
    Ok(switch)
}

/// Waits for a slow reader, so that no finding is left out, but not after a signal.
struct PatientStdout<'a> {
    switch: &'a StopSwitch,
}

impl Write for PatientStdout<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const TURN: Duration = Duration::from_millis(50);
        while !self.switch.is_stopped() && await_console(TURN) > 0 {}
        say(&String::from_utf8_lossy(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Prints the summary, and writes the test purposes and the reports.
pub fn conclude(outcome: &mut Outcome, output: &Output) -> Result<(), OutputError> {
    let found = capture::write_test_purposes(&mut outcome.run, &output.path().join(FOUND));
    say(&capture::summary(outcome));
    OutputError::gather([output.write(&outcome.run, None), found])?;
    say(&where_to_look(output));
    Ok(())
}

/// Gives 1 for a broken MUST, or else an error for a trace that was read only in part. A diagnosed problem gives 0.
pub fn exit_code(outcome: &Outcome, source: impl Display) -> Exit {
    if outcome.count(Level::Must) > 0 {
        Ok(1)
    } else if outcome.damaged {
        Err(format!(
            "{source} could be judged only in part, as the notes above say; get a whole copy, or capture again"
        )
        .into())
    } else {
        Ok(0)
    }
}
