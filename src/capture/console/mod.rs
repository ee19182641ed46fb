//! What `analyze` and `monitor` print.

pub mod screen;
pub mod tally;
pub mod text;
