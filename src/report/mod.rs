//! Views of the record: console, JSON, JUnit, Markdown, HTML and pcapng.

mod baseline;
mod console;
mod explain;
mod flow;
mod html;
mod junit;
mod ladder;
mod live;
mod markdown;
mod output;
mod pcapng;
mod settings;
mod summary;
mod tally;
mod text;
mod wire;

pub use baseline::Baseline;
pub use console::Console;
pub use ladder::{LadderRow, text_ladder};
pub use output::Output;
pub use pcapng::Capture;
pub use settings::RuleSettings;
pub use text::printable;

#[cfg(test)]
mod tests;
