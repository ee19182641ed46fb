//! Where the messages of a trace come from: files and collectors.

pub mod collector;
pub mod file;
pub mod mirror;
pub mod pipeline;
