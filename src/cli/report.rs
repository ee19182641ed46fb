//! `mwi-ttf report`.

use std::path::PathBuf;

use super::Exit;
use super::run::exit_code;
use crate::report::{Console, Output, OutputError, Part, load_run, merge};

#[derive(clap::Args)]
pub struct Arguments {
    /// The runs, each as its folder or its results.json
    #[arg(value_name = "DIR", required = true)]
    runs: Vec<PathBuf>,
    /// The folder for the merged reports [default: a new one under reports/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Exit {
    let mut parts = Vec::new();
    for source in arguments.runs {
        parts.push(Part { run: load_run(&source)?, source: source.clone() });
        Output::check_apart(arguments.out.as_deref(), &source)?;
    }
    let (run, captures) = merge(parts)?;
    let output = Output::prepare(arguments.out.as_deref())?;
    let copied = captures.iter().map(|(original, name)| output.copy_in(original, name));
    let written = OutputError::gather([output.write(&run, None)].into_iter().chain(copied));
    let console = Console::new(run.results.len(), false);
    console.introduce(&run.iuts);
    run.results.iter().for_each(|case| console.finished(case));
    console.summary(&run, &output, None);
    written?;
    exit_code(&run, None)
}
