//! Views of the record: console, JSON, JUnit, Markdown, HTML and pcapng.

mod baseline;
mod campaign;
mod console;
mod diff;
mod explain;
mod files;
mod flow;
mod html;
mod junit;
mod ladder;
mod live;
mod markdown;
mod masking;
mod merge;
mod output;
mod pcapng;
mod settings;
mod summary;
mod tally;
mod text;
mod warnings;
mod wire;

pub use baseline::{Baseline, load_run};
pub use console::Console;
pub use diff::differences;
pub use ladder::{LadderRow, text_ladder};
pub use merge::{Part, merge};
pub use output::{Output, OutputError};
pub use pcapng::{Capture, OUTBOUND};
pub use settings::RuleSettings;
pub use summary::where_to_look;
pub use tally::level_word;
pub use text::{
    BOLD, DIM, GREEN, Palette, RED, YELLOW, clipped, counted, excerpt, how_often, one_line, printable, say,
};
pub use wire::exported;

#[cfg(test)]
mod tests;
