//! Transactions, dialogs and authentication, as state machines that own neither sockets nor the clock.

mod agreement;
#[cfg(test)]
mod agreement_tests;
mod auth;
mod dialog;
mod reply;
mod transactions;

pub use agreement::{AgreementError, IncomingRegister, SecurityClient, SecurityServer, screen_protection};
pub use auth::{Admission, Authenticator, DigestServer};
pub use dialog::Dialog;
pub use reply::{reply_peer, response_to, stamp_via};
pub use transactions::{Due, Received, SentRequest, Timers, Transactions};

/// No real registrar answers at once, and some phones subscribe without end when one does.
pub const REGISTRAR_DELAY: std::time::Duration = std::time::Duration::from_millis(100);
