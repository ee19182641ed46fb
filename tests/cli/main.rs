//! The product as its users meet it: the real binary, real sockets, real files. Each command has a module.

mod analyze;
mod check;
mod completions;
mod coverage;
mod diff;
mod explore;
mod init;
mod layout;
mod manual;
mod monitor;
mod profile;
mod released;
mod report;
mod run;
mod schema;
mod serve;
mod support;
