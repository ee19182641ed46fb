//! Holds an AS against a model in random legal sequences. Each sequence is written as a test purpose and given to the
//! engine, so every doubt of the engine's applies to it, and a file that is handed on is exactly what was run.

mod explorer;
mod fault;
mod findings;
mod generator;
mod observation;
mod operation;
mod oracle;
mod progress;
mod runner;
mod scope;
mod script;
mod shrink;
mod symptom;

pub use explorer::{Explorer, Plan, Report};
pub use progress::Progress;
pub use script::{FIRST_WORDS, FOUND, SEQUENCES, WARNED};
pub use symptom::REQUIREMENTS;

#[cfg(test)]
mod tests;
