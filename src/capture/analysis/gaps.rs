//! What is known not to have reached the capture, or not to have reached its destination.

use std::collections::HashMap;
use std::net::{IpAddr, SocketAddr};

use mwi_trace::{IcmpCause, Place, Sighting, Undelivered};

const MAX_ENTRIES: usize = 100_000;

pub struct IcmpError {
    pub place: Place,
    pub reporter: IpAddr,
    pub cause: IcmpCause,
}

#[derive(Default)]
pub struct Gaps {
    /// The rank of the latest message.
    latest: u64,
    /// For a pair of hosts, the latest message after which something between them is missing.
    between: HashMap<[IpAddr; 2], u64>,
    /// The latest message after which something between unknown hosts is missing.
    anywhere: Option<u64>,
    /// The latest message after which anything at all is missing.
    latest_gap: Option<u64>,
    /// By the sender's host and the destination.
    errors: HashMap<(IpAddr, SocketAddr), IcmpError>,
}

fn hosts(one: IpAddr, other: IpAddr) -> [IpAddr; 2] {
    [one.min(other), one.max(other)]
}

impl Gaps {
    /// The trace has reached this place.
    pub fn advance(&mut self, place: Place) {
        self.latest = self.latest.max(place.rank());
    }

    /// Something between two hosts is missing at this point.
    pub fn note(&mut self, one: IpAddr, other: IpAddr) {
        if self.between.len() >= MAX_ENTRIES {
            self.between.clear();
            self.note_anywhere();
        }
        self.latest_gap = Some(self.latest);
        self.between.insert(hosts(one, other), self.latest);
    }

    /// Something between unknown hosts is missing at this point.
    pub fn note_anywhere(&mut self) {
        self.anywhere = Some(self.latest);
        self.latest_gap = self.anywhere;
    }

    pub fn note_error(&mut self, seen: &Sighting, packet: Undelivered) {
        if self.errors.len() >= MAX_ENTRIES {
            self.errors.clear();
        }
        let error = IcmpError { place: seen.place, reporter: seen.source.ip(), cause: packet.cause };
        self.errors.insert((packet.source.ip(), packet.destination), error);
    }

    /// Whether the trace lacks something that passed between a message's hosts after that message.
    pub fn since(&self, seen: &Sighting) -> bool {
        let between = self.between.get(&hosts(seen.source.ip(), seen.destination.ip())).copied();
        between.max(self.anywhere).is_some_and(|gap| gap >= seen.place.rank())
    }

    /// Whether the trace lacks anything after a place, between whichever hosts.
    pub fn any_since(&self, place: Place) -> bool {
        self.latest_gap >= Some(place.rank())
    }

    /// The ICMP error that followed a message on its way.
    pub fn undelivered(&self, seen: &Sighting) -> Option<&IcmpError> {
        self.errors.get(&(seen.source.ip(), seen.destination)).filter(|error| error.place > seen.place)
    }
}
