//! Profiles: YAML to checked values.

mod terms;

pub use terms::{ActionKind, Condition, Diversion, Events, Interface, Role, Suite, Term, unknown};
