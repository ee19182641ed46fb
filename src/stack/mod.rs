//! Transactions, dialogs and authentication. It owns neither sockets nor the clock.

mod auth;
mod dialog;
mod reply;
mod transactions;

pub use auth::{Admission, Authenticator, Gate};
pub use dialog::Dialog;
pub use reply::{reply_peer, response_to, stamp_via};
pub use transactions::{Due, Finished, Received, Timers, Transactions};
