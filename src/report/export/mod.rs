//! The record in the formats that other tools read.

pub mod comparison;
pub mod json;
pub mod junit;
pub mod markdown;
pub mod pcapng;
pub mod wire;
