//! `report`: several runs against one IUT as one report.

use std::path::PathBuf;

use super::Exit;
use super::run::exit_code;
use crate::report::{Console, LoadedRun, Merged, Output, OutputError, RerunFolder, load_run, merge, run_folder};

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
    let mut rerun = RerunFolder::default();
    for source in arguments.runs {
        parts.push(LoadedRun { run: load_run(&source)?, source: source.clone() });
        Output::check_apart(arguments.out.as_deref(), &source)?;
    }
    parts.sort_by_key(|part| part.run.started);
    for folder in parts.iter().filter_map(|part| run_folder(&part.source)) {
        rerun.add_from(folder);
    }
    let Merged { run, captures } = merge(parts)?;
    let output = Output::prepare(arguments.out.as_deref())?;
    let mut outcomes = vec![output.write(&run, None), rerun.write(&output)];
    for capture in &captures {
        outcomes.push(output.copy_in(&capture.original, &capture.name));
    }
    let console = Console::new(run.results.len(), false);
    console.introduce(&run.iuts);
    for case in &run.results {
        console.finished(case);
    }
    console.summary(&run, &output, None);
    OutputError::gather(outcomes)?;
    exit_code(&run, None)
}
