//! The parties that the tester plays. Each is a small type with its own state: a message goes in, and messages come
//! out. None knows of steps, verdicts, sockets or the others.

mod bindings;
mod call;
mod identifiers;
mod ims_headers;
mod local_address;
mod notifier;
mod party;
mod publisher;
mod registrar;
mod registration;
mod soft_state;
mod subscriber;
#[cfg(test)]
mod testing;
mod user_agent;

pub use bindings::grant_as_asked;
pub use call::{CALL_METHODS, Caller, acknowledge_refusal};
pub use identifiers::Identifiers;
pub use ims_headers::{ImsPosition, ImsRole, add_own_headers};
pub use local_address::LocalAddress;
pub use notifier::Notifier;
pub use party::Party;
pub use registrar::Registrar;
pub use registration::RegisteringUe;
pub use soft_state::SoftState;
pub use user_agent::{ForkRequest, UserAgent};
