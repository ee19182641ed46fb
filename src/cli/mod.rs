//! Arguments, wiring and exit codes; a file for each subcommand.

use std::process::ExitCode;

use clap::Parser;

/// Conformance test equipment for SIP Message Waiting Indication (ETSI TS 102 891-2)
#[derive(Parser)]
#[command(name = "mwi-ttf", version, arg_required_else_help = true)]
struct Arguments {}

/// Runs the `mwi-ttf` command with the arguments of this process.
pub fn main() -> ExitCode {
    Arguments::parse();
    ExitCode::SUCCESS
}
