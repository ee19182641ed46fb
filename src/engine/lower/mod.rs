//! The lower tester (ISO/IEC 9646-2): all that one test purpose does over SIP. [`LowerTester`] is the way in.

mod acknowledgements;
pub mod addresses;
mod client;
mod connections;
mod dialogs;
mod endpoint;
mod examiner;
mod flow;
mod invite_answers;
mod large_requests;
pub mod lines;
mod link;
mod media;
mod prober;
mod received;
mod redirects;
mod refusals;
mod responder;
mod retries;
pub mod router;
mod security;
mod server;
mod signers;
pub mod sips;
mod tester;
mod triage;
mod unclaimed;
mod upkeep;

pub(super) use client::{ClientId, Sending, Signing};
pub(super) use dialogs::{Dialog, DialogId, NewDialog, Sender};
pub(super) use flow::LocalPort;
pub(super) use media::Media;
pub(super) use prober::Prober;
pub(super) use received::Received;
pub(super) use server::{Disposition, Reply, ServerId, ServerTransaction};
pub(super) use tester::LowerTester;
