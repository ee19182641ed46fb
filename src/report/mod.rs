//! Views of the record: console, JSON, JUnit, Markdown, HTML and pcapng.

mod campaign;
mod compare;
mod console;
mod defects;
mod export;
mod files;
mod flow;
mod html;
mod output;
mod remarks;
mod requirements;
mod rerun;
mod session;
mod settings;
mod shell;
mod tally;
mod text;
mod vendor;
mod waivers;
mod warnings;

pub use crate::backlog::say;
pub use compare::baseline::{Baseline, load_run};
pub use compare::diff::differences;
pub use compare::merge::{LoadedRun, Merged, merge};
pub use compare::side_by_side::Comparison;
pub use console::Console;
pub use console::ladder::{LadderRow, text_ladder};
pub use console::summary::where_to_look;
pub use export::comparison::console as comparison_text;
pub use export::pcapng::Capture;
pub use files::run_folder;
pub use output::{Output, OutputError};
pub use remarks::load_remarks;
pub use rerun::RerunFolder;
pub use settings::RuleSettings;
pub use shell::{for_a_shell, path_for_a_shell};
pub use tally::{has_answered, level_word};
pub use text::{BOLD, DIM, GREEN, Palette, RED, YELLOW, clipped, counted, excerpt, how_often, one_line, printable};
pub use waivers::{load_waivers, mark_expired, of_result as waiver_of};

#[cfg(test)]
mod tests;
