//! Arguments, wiring and exit codes; a file for each subcommand.

mod analyze;
mod diff;

use std::process::ExitCode;

use clap::Parser;

use crate::report::printable;

/// Conformance test equipment for SIP Message Waiting Indication (ETSI TS 102 891-2)
#[derive(Parser)]
#[command(name = "mwi-ttf", version, arg_required_else_help = true)]
enum Command {
    /// Check a capture or a saved SIP message against the standing rules
    Analyze(analyze::Arguments),
    /// List the verdicts that changed between two runs, and the messages behind them
    Diff(diff::Arguments),
}

/// Runs the `mwi-ttf` command with the arguments of this process.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Analyze(arguments) => analyze::run(arguments),
        Command::Diff(arguments) => diff::run(arguments),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        eprintln!("error: {}", printable(&error.to_string()));
        2
    }))
}
