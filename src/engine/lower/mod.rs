//! The lower tester (ISO/IEC 9646-2): all that one test purpose does over SIP.

pub mod addresses;
mod answers;
pub mod calls;
mod client;
mod dialogs;
pub mod endpoint;
mod large;
pub mod lines;
mod mailboxes;
pub mod received;
pub mod requests;
pub mod router;
mod security;
mod server;
mod tester;
mod triage;
pub mod unclaimed;

pub(super) use client::Signing;
pub(super) use dialogs::DialogId;
pub(super) use mailboxes::AccountId;
pub(super) use server::{Disposition, ServerId, ServerTransaction};
pub(super) use tester::LowerTester;
