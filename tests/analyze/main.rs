//! `analyze` and `monitor` on traffic that the tests build, through the real binary.

mod captures;
mod logs;
mod support;
mod traces;
mod tunnels;
