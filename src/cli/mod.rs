//! Arguments, wiring and exit codes; a file for each subcommand.

mod analyze;
mod check;
mod completions;
mod control;
mod diff;
mod explore;
mod init;
mod list;
mod monitor;
mod narrowing;
mod options;
mod report;
mod requirements;
mod run;
mod schema;
mod selftest;
mod serve;
mod show;

use std::io::Write;
use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

use crate::backlog::Stderr;
use crate::report::printable;

/// The exit code, or what to print before exiting with 2.
type Exit = Result<u8, Box<dyn std::error::Error>>;

/// Conformance test equipment for SIP Message Waiting Indication (ETSI TS 102 891-2)
#[derive(Parser)]
#[command(name = "mwi-ttf", version, arg_required_else_help = true)]
struct Invocation {
    #[command(subcommand)]
    command: Command,
    /// Log each message and action; twice, with whole messages. RUST_LOG overrides it
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    /// Run test purposes and write the reports
    Run(run::Arguments),
    /// Hold an AS or a UE against a model in random legal sequences, and write a test purpose for each fault
    Explore(explore::Arguments),
    /// Write a commented profile to start from
    Init(init::Arguments),
    /// Try a profile, its IUT and its actions, and say what would stop a run
    Check(check::Arguments),
    /// List the test purposes, the requirements, the fragments, or the faults of the bundled IUTs
    List(list::Arguments),
    /// Show one test purpose with its flow, a requirement or a fragment
    Show(show::Arguments),
    /// Run a bundled IUT on its own
    Serve(serve::Arguments),
    /// Carry out an action, such as leaving a message, at an IUT that `serve` runs
    Control(control::Arguments),
    /// Prove that each check can fail and that no legal behaviour does
    Selftest(selftest::Arguments),
    /// Say why a lamp is dark, from a capture or a log, and check it against the standing rules
    Analyze(analyze::Arguments),
    /// Analyze live traffic, from HEP or from a capture on stdin, without sending anything
    Monitor(monitor::Arguments),
    /// Merge several runs against one IUT into one report, or compare several IUTs
    Report(report::Arguments),
    /// List the verdicts that changed between two runs, and the messages behind them
    Diff(diff::Arguments),
    /// Print the JSON Schema of profiles or test purposes, for an editor
    Schema(schema::Arguments),
    /// Print the completion script for a shell
    Completions(completions::Arguments),
}

/// Runs the `mwi-ttf` command with the arguments of this process.
pub fn main() -> ExitCode {
    let Invocation { command, verbose } = Invocation::parse();
    start_logging(verbose);
    let outcome = match command {
        Command::Run(arguments) => run::run(arguments, verbose > 0),
        Command::Explore(arguments) => explore::run(arguments, verbose > 0),
        Command::Init(arguments) => init::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::List(arguments) => list::run(arguments),
        Command::Show(arguments) => show::run(arguments),
        Command::Serve(arguments) => serve::run(arguments),
        Command::Control(arguments) => control::run(arguments),
        Command::Selftest(arguments) => selftest::run(arguments),
        Command::Analyze(arguments) => analyze::run(arguments),
        Command::Report(arguments) => report::run(arguments, verbose > 0),
        Command::Monitor(arguments) => monitor::run(arguments),
        Command::Diff(arguments) => diff::run(arguments),
        Command::Schema(arguments) => schema::run(arguments),
        Command::Completions(arguments) => completions::run(arguments),
    };
    let code = outcome.unwrap_or_else(|error| {
        let _ = writeln!(Stderr, "error: {}", printable(&error.to_string()));
        2
    });
    // Text that cannot be shown changes neither the files nor the exit code.
    let _ = options::finish_output();
    ExitCode::from(code)
}

fn start_logging(verbose: u8) {
    let asked = std::env::var("RUST_LOG")
        .ok()
        .filter(|filter| !filter.is_empty())
        .and_then(|filter| filter.parse::<Targets>().ok());
    let level = match verbose {
        0 => LevelFilter::OFF,
        1 => LevelFilter::DEBUG,
        _ => LevelFilter::TRACE,
    };
    if asked.is_some() || verbose > 0 {
        let filter = asked.unwrap_or_else(|| Targets::new().with_target(env!("CARGO_CRATE_NAME"), level));
        let layer =
            tracing_subscriber::fmt::layer().with_writer(|| Stderr).with_target(false).log_internal_errors(false);
        tracing_subscriber::registry().with(layer).with(filter).init();
    }
}
