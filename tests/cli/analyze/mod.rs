//! `analyze` and `monitor` on traffic that the tests build, through the real binary.

mod captures;
mod damage;
mod diagnosis;
mod found;
mod history;
mod logs;
mod pasted;
mod signals;
mod silent;
pub mod support;
pub mod traces;
mod tunnels;
