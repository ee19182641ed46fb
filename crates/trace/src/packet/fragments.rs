//! Joins IP fragments.

use std::collections::VecDeque;
use std::net::IpAddr;

use etherparse::defrag::IpDefragBuf;
use etherparse::{IpFragOffset, IpNumber, Ipv6ExtensionSlice, LaxIpSlice};
use jiff::{SignedDuration, Timestamp};

use crate::{Sink, Skip, recognise};

const UDP_HEADER_BYTES: usize = 8;
const MAX_DATAGRAMS: usize = 256;
/// As on Linux. Later, the same id may belong to another datagram.
const LIFETIME: SignedDuration = SignedDuration::from_secs(30);

#[derive(Clone, Copy, PartialEq, Eq)]
struct Key {
    source: IpAddr,
    destination: IpAddr,
    protocol: IpNumber,
    id: u32,
}

struct Datagram {
    key: Key,
    since: Timestamp,
    buffer: IpDefragBuf,
    /// The same fragments once more, as in a capture on both sides of a tunnel.
    copy: Option<IpDefragBuf>,
}

/// Complete datagrams stay for a while too, so that a second copy of a fragment is known as one.
#[derive(Default)]
pub(crate) struct Fragments(VecDeque<Datagram>);

impl Fragments {
    /// Gives the payload when this fragment completes it.
    pub(crate) fn add(&mut self, packet: &LaxIpSlice, time: Timestamp, sink: &mut Sink) -> Option<Vec<u8>> {
        self.expire(time, sink);
        let (id, offset, more) = position(packet)?;
        let (bytes, protocol) = (packet.payload().payload, packet.payload_ip_number());
        let key = Key { source: packet.source_addr(), destination: packet.destination_addr(), protocol, id };
        let mut known = self.0.iter().rposition(|datagram| datagram.key == key);
        let empty = || IpDefragBuf::new(protocol, Vec::new(), Vec::new());
        if let Some(Datagram { buffer, copy, .. }) = known.map(|at| &mut self.0[at]) {
            let start = usize::from(offset.byte_offset());
            let end = start + bytes.len();
            if buffer.sections().iter().any(|held| usize::from(held.start) <= start && end <= held.end.into()) {
                if buffer.data().get(start..end) == Some(bytes) {
                    if buffer.is_complete() {
                        let _ = copy.get_or_insert_with(empty).add(offset, more, bytes);
                    }
                    if copy.take_if(|copy| copy.is_complete()).is_some() {
                        return Some(buffer.data().clone());
                    }
                    sink.skip(Skip::RepeatedPiece);
                    return None;
                }
                // Other bytes in the same place: the id is in use again.
                known = None;
            }
        }
        let at = known.unwrap_or_else(|| {
            self.0.push_back(Datagram { key, since: time, buffer: empty(), copy: None });
            self.0.len() - 1
        });
        let buffer = &mut self.0[at].buffer;
        if buffer.add(offset, more, bytes).is_err() {
            sink.skip(Skip::Damaged);
            return None;
        }
        buffer.is_complete().then(|| buffer.data().clone())
    }

    /// Whether a datagram between two hosts still lacks a part.
    pub(crate) fn is_waiting(&self, one: IpAddr, other: IpAddr) -> bool {
        self.0.iter().any(|Datagram { key, buffer, .. }| {
            !buffer.is_complete() && [(one, other), (other, one)].contains(&(key.source, key.destination))
        })
    }

    pub(crate) fn expire(&mut self, now: Timestamp, sink: &mut Sink) {
        let is_old = |datagram: &Datagram| now.duration_since(datagram.since).abs() > LIFETIME;
        while self.0.len() > MAX_DATAGRAMS || self.0.front().is_some_and(is_old) {
            self.drop_oldest(sink);
        }
    }

    pub(crate) fn finish(&mut self, sink: &mut Sink) {
        while !self.0.is_empty() {
            self.drop_oldest(sink);
        }
    }

    fn drop_oldest(&mut self, sink: &mut Sink) {
        if let Some(Datagram { key, buffer, .. }) = self.0.pop_front().filter(|datagram| !datagram.buffer.is_complete())
        {
            sink.skip(Skip::Fragments);
            sink.gap(key.source, key.destination);
            // Behind the header of a tunnel or of HEP, SIP passes between other hosts.
            let start = buffer.sections().iter().find(|held| held.start == 0);
            let start = start.and_then(|held| buffer.data().get(..held.end.into()));
            if start.and_then(recognise::find_start).is_some_and(|at| at > UDP_HEADER_BYTES) {
                sink.gap_anywhere();
            }
        }
    }
}

/// The datagram's id, the fragment's offset, and whether more follow.
fn position(packet: &LaxIpSlice) -> Option<(u32, IpFragOffset, bool)> {
    match packet {
        LaxIpSlice::Ipv4(packet) => {
            let header = packet.header();
            Some((header.identification().into(), header.fragments_offset(), header.more_fragments()))
        }
        LaxIpSlice::Ipv6(packet) => packet.extensions().clone().into_iter().find_map(|extension| match extension {
            Ipv6ExtensionSlice::Fragment(header) => {
                Some((header.identification(), header.fragment_offset(), header.more_fragments()))
            }
            _ => None,
        }),
    }
}
