//! Where and when a message was seen.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use jiff::Timestamp;
use mwi_sip::Transport;

/// Stands for an address that a text does not give, such as that of the host which wrote a log.
pub const UNKNOWN_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);

/// Where in a trace a message is, counted from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// A frame of a capture, as Wireshark numbers them.
    Frame(u64),
    /// A line of a text.
    Line(u64),
}

impl Place {
    /// The number of the frame or of the line.
    pub fn number(self) -> u64 {
        match self {
            Self::Frame(number) | Self::Line(number) => number,
        }
    }

    /// The number of the frame, or `None` in a text.
    pub fn frame(self) -> Option<u64> {
        match self {
            Self::Frame(number) => Some(number),
            Self::Line(_) => None,
        }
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

/// Where, when and between which addresses a message was seen.
#[derive(Debug, Clone, Copy)]
pub struct Sighting {
    /// The frame that completed the message, or the line at which the message starts.
    pub place: Place,
    /// The time of capture. The clock of a log is taken for UTC.
    pub time: Timestamp,
    /// The sender, or [`UNKNOWN_ADDRESS`].
    pub source: SocketAddr,
    /// The receiver, or [`UNKNOWN_ADDRESS`].
    pub destination: SocketAddr,
    /// The transport, which is UDP where a text does not say.
    pub transport: Transport,
}

impl Sighting {
    /// Whether the trace gives the address of at least one side.
    pub fn has_addresses(&self) -> bool {
        self.source != UNKNOWN_ADDRESS || self.destination != UNKNOWN_ADDRESS
    }
}

/// An address as a report shows it, with words for [`UNKNOWN_ADDRESS`].
pub fn host_name(address: SocketAddr) -> String {
    if address == UNKNOWN_ADDRESS { "the logging host".to_owned() } else { address.to_string() }
}

/// What a run of the tester noted on a packet of its own capture.
#[derive(Debug, Clone)]
pub struct RunLabel {
    /// Whether the tester sent the packet.
    pub from_tester: bool,
    /// The test purpose that the packet belongs to.
    pub test: Option<Box<str>>,
}
