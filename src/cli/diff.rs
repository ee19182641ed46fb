//! `diff`: the verdicts that changed between two runs.

use std::path::PathBuf;

use super::Exit;
use crate::report::{Baseline, Palette, differences, load_run, say};

#[derive(clap::Args)]
pub struct Arguments {
    /// The earlier run: its results.json, or its folder
    old: PathBuf,
    /// The later run
    new: PathBuf,
    /// Exit 1 if a verdict is worse in the later run
    #[arg(long)]
    exit_code: bool,
}

pub fn run(arguments: Arguments) -> Exit {
    let (old, new) = (load_run(&arguments.old)?, load_run(&arguments.new)?);
    say(&differences(&old, &new, Palette::of_stdout()));
    if arguments.exit_code && Baseline::of(&old).has_regression(&new) { Ok(1) } else { Ok(0) }
}
