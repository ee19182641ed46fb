//! Where and when a message was seen.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use jiff::Timestamp;
use mwi_sip::Transport;

/// Stands for an address that a text does not give, such as that of the host which wrote a log.
pub const UNKNOWN_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);

/// Where in a trace a message is. Places compare by their rank, since the order of time may not be that of the files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    rank: u64,
    /// Counted from 1, or 0 in a trace of one file.
    file: u32,
    unit: Unit,
    number: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Unit {
    Frame,
    Line,
}

impl Place {
    /// A frame of a capture, as Wireshark numbers them.
    pub fn of_frame(number: u64) -> Self {
        Self { rank: 0, file: 0, unit: Unit::Frame, number }
    }

    /// A line of a text, counted from 1.
    pub fn of_line(number: u64) -> Self {
        Self { unit: Unit::Line, ..Self::of_frame(number) }
    }

    /// The same place with its position among the items, which whoever takes them in order gives it.
    pub fn ranked(self, rank: u64) -> Self {
        Self { rank, ..self }
    }

    /// What [`Self::ranked`] was given, or 0.
    pub fn rank(self) -> u64 {
        self.rank
    }

    pub(crate) fn in_file(self, file: u32) -> Self {
        Self { file, ..self }
    }

    pub(crate) fn within_file(self) -> Self {
        self.in_file(0)
    }

    /// The number of the file, or `None` in a trace of one file.
    pub fn file(self) -> Option<u32> {
        if self.file == 0 { None } else { Some(self.file) }
    }

    /// The number of the frame or of the line.
    pub fn number(self) -> u64 {
        self.number
    }

    /// The number of the frame, or `None` in a text.
    pub fn frame(self) -> Option<u64> {
        if self.unit == Unit::Frame { Some(self.number) } else { None }
    }

    /// The number of the line, or `None` in a capture.
    pub fn line(self) -> Option<u64> {
        if self.unit == Unit::Line { Some(self.number) } else { None }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let unit = if self.unit == Unit::Frame { "frame" } else { "line" };
        write!(out, "{unit} {}", self.number)?;
        self.file().map_or(Ok(()), |file| write!(out, " of file {file}"))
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
