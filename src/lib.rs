//! Conformance test equipment for SIP Message Waiting Indication in IMS.
//!
//! The product is the `mwi-ttf` command; this library is its body.

// The layers, in order: each uses only those above it.
mod backlog;
mod profile;

mod requirement;

mod model;

mod purpose;

mod record;

mod check;

mod engine;

mod report;

mod capture;

mod lab;

mod explore;

mod selftest;

mod cli;

pub use cli::main;
