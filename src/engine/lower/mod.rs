//! The lower tester (ISO/IEC 9646-2): all that one test purpose does over SIP.

mod answers;
mod client;
mod dialogs;
mod large;
mod mailboxes;
mod security;
mod server;
mod tester;
mod triage;

pub(super) use client::Signing;
pub(super) use dialogs::DialogId;
pub(super) use mailboxes::AccountId;
pub(super) use server::{ServerId, ServerTransaction, Standing};
pub(super) use tester::LowerTester;
