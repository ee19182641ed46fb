//! `report`: several runs against one IUT as one report, or several IUTs side by side.

use std::path::{Path, PathBuf};

use super::Exit;
use super::run::exit_code;
use crate::report::{
    Comparison, Console, LoadedRun, Merged, Output, OutputError, RerunFolder, comparison_text, for_a_shell,
    load_remarks, load_run, load_waivers, mark_expired, merge, one_line, path_for_a_shell, run_folder, say,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// The runs, each as its folder or its results.json
    #[arg(value_name = "DIR", required = true)]
    runs: Vec<PathBuf>,
    /// The folder for the reports [default: a new one under reports/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Set runs against different IUTs side by side, instead of merging them
    #[arg(long)]
    compare: bool,
    /// Known defects that do not fail the job until a date [default: the waivers of the runs]
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// The operator's observations: a text, or YAML with `run` and ids of test purposes as keys
    #[arg(long, value_name = "FILE", conflicts_with = "compare")]
    remarks: Option<PathBuf>,
}

pub fn run(arguments: Arguments, verbose: bool) -> Exit {
    let waivers = arguments.waivers.as_deref().map(load_waivers).transpose()?;
    let mut parts = Vec::new();
    for source in &arguments.runs {
        let mut run = load_run(source)?;
        if let Some(waivers) = &waivers {
            run.waivers.clone_from(waivers);
        }
        mark_expired(&mut run.waivers);
        parts.push(LoadedRun { run, source: source.clone() });
    }
    if arguments.compare { compare(&parts, arguments.out.as_deref()) } else { join(parts, &arguments, verbose) }
}

fn compare(parts: &[LoadedRun], out: Option<&Path>) -> Exit {
    if parts.len() < 2 {
        return Err("--compare needs two runs at least; name another".into());
    }
    let comparison = Comparison::of(parts);
    let page = Output::write_comparison(out, &comparison)?;
    say(&format!("{}\nComparison: {}\n", comparison_text(&comparison), one_line(&page.to_string_lossy())));
    Ok(0)
}

fn join(mut parts: Vec<LoadedRun>, arguments: &Arguments, verbose: bool) -> Exit {
    let mut rerun = RerunFolder::default();
    parts.sort_by_key(|part| part.run.started);
    for part in &mut parts {
        Output::check_apart(arguments.out.as_deref(), &part.source)?;
        if !run_folder(&part.source).is_some_and(|folder| rerun.add_from(folder)) {
            // The commands would name files that are not there.
            part.run.rerun = None;
        }
    }
    let Merged { mut run, captures } = merge(parts)?;
    if let Some(path) = &arguments.remarks {
        run.remarks = load_remarks(path, &run)?;
    }
    let output = Output::prepare(arguments.out.as_deref())?;
    let mut outcomes = vec![output.write(&run, None), rerun.write(&output)];
    for capture in &captures {
        outcomes.push(output.copy_in(&capture.original, &capture.name));
    }
    let console = Console::new(run.results.len(), verbose);
    if let Some(rerun) = &run.rerun {
        console.repeats_with(seen_from_here(&rerun.options, output.path()));
    }
    console.introduce(&run.iuts);
    for case in &run.results {
        console.finished(case);
    }
    console.summary(&run, &output, None);
    OutputError::gather(outcomes)?;
    exit_code(&run, None)
}

/// The options of a rerun for a shell in the current folder. In the record, their paths start from the report's folder.
fn seen_from_here(options: &[String], folder: &Path) -> String {
    let mut words = String::new();
    for (at, word) in options.iter().enumerate() {
        let is_path = at > 0 && ["--profile", "--tp-dir"].contains(&options[at - 1].as_str());
        words += &format!(" {}", if is_path { path_for_a_shell(&folder.join(word)) } else { for_a_shell(word) });
    }
    words
}
