//! What `analyze` and `monitor` print.

pub mod printed;
pub mod screen;
pub mod tally;
