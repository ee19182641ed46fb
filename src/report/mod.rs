//! Views of the record: console, JSON, JUnit, Markdown, HTML and pcapng.

mod campaign;
mod compare;
mod console;
mod export;
mod files;
mod flow;
mod html;
mod output;
mod rerun;
mod settings;
mod shell;
mod tally;
mod text;
mod warnings;

pub use compare::baseline::{Baseline, load_run};
pub use compare::diff::differences;
pub use compare::merge::{LoadedRun, Merged, merge};
pub use console::Console;
pub use console::ladder::{LadderRow, text_ladder};
pub use console::summary::where_to_look;
pub use export::pcapng::Capture;
pub use files::run_folder;
pub use output::{Output, OutputError};
pub use rerun::RerunFolder;
pub use settings::RuleSettings;
pub use shell::{for_a_shell, path_for_a_shell};
pub use tally::{has_answered, level_word};
pub use text::{
    BOLD, DIM, GREEN, Palette, RED, YELLOW, clipped, counted, excerpt, how_often, one_line, printable, say,
};

#[cfg(test)]
mod tests;
