//! Several runs held against one another, or joined.

pub mod baseline;
pub mod diff;
pub mod masking;
pub mod merge;
pub mod side_by_side;
