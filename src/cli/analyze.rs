//! `analyze`: the standing rules over a capture or a saved message.

use std::error::Error;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use crate::capture::{self, Options};
use crate::profile::{Events, Term};
use crate::record::Level;
use crate::report::{Output, say, where_to_look};

#[derive(clap::Args)]
pub struct Arguments {
    /// A pcap or pcapng file, gzipped or not, or a text file with a SIP message; `-` reads stdin
    file: PathBuf,
    /// Also write report.html, results.json, junit.xml and summary.md to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The event framework to judge by [default: rfc3265, or what a run's own capture says]
    #[arg(long, value_name = "rfc3265|rfc6665", value_parser = Events::from_word)]
    events: Option<Events>,
    /// In a run's own capture, also report the tester's messages, some of which break rules on purpose
    #[arg(long)]
    both_sides: bool,
}

pub fn run(arguments: Arguments) -> Result<u8, Box<dyn Error>> {
    let output = arguments.out.as_deref().map(Output::prepare_for_analysis).transpose()?;
    let options =
        Options { events: arguments.events, both_sides: arguments.both_sides, keep_evidence: output.is_some() };
    let mut stdout = BufWriter::new(io::stdout());
    let outcome = capture::analyze(&arguments.file, options, &mut stdout);
    let _ = stdout.flush();
    let outcome = outcome?;
    say(&capture::summary(&outcome));
    if let Some(output) = output {
        output.write(&outcome.run, None)?;
        say(&where_to_look(&output));
    }
    match outcome.count(Level::Must) {
        0 if outcome.damaged => {
            Err(format!("{} could be read only in part; get a sound copy, or split it", arguments.file.display())
                .into())
        }
        0 => Ok(0),
        _ => Ok(1),
    }
}
