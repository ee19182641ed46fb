//! `analyze` and `monitor` on traffic that the tests build, through the real binary.

mod captures;
mod diagnosis;
mod history;
mod logs;
pub mod support;
pub mod traces;
mod tunnels;
