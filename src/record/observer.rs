//! What the console and the capture file learn while a run goes on.

use std::fmt;
use std::net::SocketAddr;
use std::time::Duration;

use jiff::Timestamp;
use mwi_sip::Transport;

use super::Case;

/// A packet that the tester sent or received.
#[derive(Debug, Clone, Copy)]
pub struct Captured<'a> {
    pub time: Timestamp,
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub transport: Transport,
    pub from_tester: bool,
    pub bytes: &'a [u8],
    /// The test purpose that the packet belongs to, if any.
    pub test: Option<&'a str>,
}

/// Follows a run as it happens.
pub trait Observer {
    /// Gives the packet's frame number in the capture, if there is one.
    fn packet(&self, _packet: Captured) -> Option<u64> {
        None
    }

    /// A running test purpose has begun to wait for something, for at most `limit`.
    fn waiting(&self, _id: &str, _what: &dyn fmt::Display, _limit: Duration) {}

    /// Under `--repeat`: how many runs are done, and how many of them did not pass.
    fn repeated(&self, _done: u64, _total: u64, _not_passed: u64) {}

    fn finished(&self, _case: &Case) {}

    /// Something that concerns the whole run, said once.
    fn notice(&self, _text: &str) {}

    /// Live output must stay off the terminal while the operator is asked a question.
    fn prompting(&self, _active: bool) {}
}

/// An observer that ignores everything.
pub struct Unwatched;

impl Observer for Unwatched {}
