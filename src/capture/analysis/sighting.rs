//! Where and when a message was seen.

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};

use jiff::{SignedDuration, Timestamp};
use mwi_sip::Transport;

/// Stands for an address that a text does not give, such as that of the host which wrote a log.
pub const NOWHERE: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Frame(u64),
    /// Of a text file.
    Line(u64),
}

impl Place {
    pub fn number(self) -> u64 {
        let (Self::Frame(number) | Self::Line(number)) = self;
        number
    }

    pub fn frame(self) -> Option<u64> {
        matches!(self, Self::Frame(_)).then(|| self.number())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Frame(number) => write!(out, "frame {number}"),
            Self::Line(number) => write!(out, "line {number}"),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Sighting {
    pub place: Place,
    pub time: Timestamp,
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub transport: Transport,
}

impl Sighting {
    pub fn has_addresses(&self) -> bool {
        self.source != NOWHERE || self.destination != NOWHERE
    }
}

pub fn later(time: Timestamp, by: SignedDuration) -> Timestamp {
    time.checked_add(by).unwrap_or(Timestamp::MAX)
}

/// An address for a reader.
pub fn host_name(address: SocketAddr) -> String {
    if address == NOWHERE { "the logging host".to_owned() } else { address.to_string() }
}

/// What a run's own capture says of a packet.
#[derive(Debug, Clone)]
pub struct Own {
    pub from_tester: bool,
    pub test: Option<Box<str>>,
}
