//! `diff`: the verdicts that changed between two runs.

use std::error::Error;
use std::path::PathBuf;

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

pub fn run(arguments: Arguments) -> Result<u8, Box<dyn Error>> {
    let (old, new) = (load_run(&arguments.old)?, load_run(&arguments.new)?);
    say(&differences(&old, &new, Palette::of_stdout()));
    Ok((arguments.exit_code && Baseline::of(&old).has_regression(&new)).into())
}
