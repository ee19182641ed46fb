//! Joins IP fragments.

use std::collections::VecDeque;
use std::net::IpAddr;

use etherparse::defrag::IpDefragBuf;
use etherparse::{IpFragOffset, IpNumber, Ipv6ExtensionSlice, LaxIpSlice};
use jiff::{SignedDuration, Timestamp};

use crate::{Sink, Skip, recognise};

const UDP_HEADER_BYTES: usize = 8;
const MAX_DATAGRAMS: usize = 256;
/// How long Linux waits for fragments. Later, the same id may belong to another datagram.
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

/// One fragment's share of its datagram.
struct Fragment<'a> {
    key: Key,
    offset: IpFragOffset,
    more_follow: bool,
    bytes: &'a [u8],
}

impl<'a> Fragment<'a> {
    fn of(packet: &'a LaxIpSlice) -> Option<Self> {
        let fragment = |id, offset, more_follow| {
            let (source, destination) = (packet.source_addr(), packet.destination_addr());
            let key = Key { source, destination, protocol: packet.payload_ip_number(), id };
            Self { key, offset, more_follow, bytes: packet.payload().payload }
        };
        match packet {
            LaxIpSlice::Ipv4(packet) => {
                let header = packet.header();
                Some(fragment(header.identification().into(), header.fragments_offset(), header.more_fragments()))
            }
            LaxIpSlice::Ipv6(packet) => packet.extensions().clone().into_iter().find_map(|extension| match extension {
                Ipv6ExtensionSlice::Fragment(header) => {
                    Some(fragment(header.identification(), header.fragment_offset(), header.more_fragments()))
                }
                _ => None,
            }),
        }
    }
}

impl Datagram {
    /// The bytes that are already held in the place of `fragment`.
    fn held_in_place_of(&self, fragment: &Fragment) -> Option<&[u8]> {
        let start = usize::from(fragment.offset.byte_offset());
        let end = start + fragment.bytes.len();
        let mut sections = self.buffer.sections().iter();
        if sections.any(|held| usize::from(held.start) <= start && end <= usize::from(held.end)) {
            self.buffer.data().get(start..end)
        } else {
            None
        }
    }

    /// Takes a fragment that was seen before, and gives whether a second copy of the datagram is now complete.
    fn add_to_copy(&mut self, fragment: &Fragment) -> bool {
        if self.buffer.is_complete() {
            let copy = self.copy.get_or_insert_with(|| empty_buffer(fragment.key));
            let _ = copy.add(fragment.offset, fragment.more_follow, fragment.bytes);
        }
        self.copy.take_if(|copy| copy.is_complete()).is_some()
    }

    /// Whether SIP starts behind the header of a tunnel or of HEP, and so passes between other hosts.
    fn wraps_sip(&self) -> bool {
        let Some(first) = self.buffer.sections().iter().find(|held| held.start == 0) else { return false };
        let bytes = self.buffer.data().get(..first.end.into());
        bytes.and_then(recognise::find_start).is_some_and(|start| start > UDP_HEADER_BYTES)
    }
}

fn empty_buffer(key: Key) -> IpDefragBuf {
    IpDefragBuf::new(key.protocol, Vec::new(), Vec::new())
}

#[derive(Default)]
pub(crate) struct Fragments {
    /// Oldest first. Complete datagrams stay for a while too, so that a second copy of a fragment is known as one.
    datagrams: VecDeque<Datagram>,
}

impl Fragments {
    /// Takes a fragment, and gives the payload of its datagram if that is now complete.
    pub(crate) fn add(&mut self, packet: &LaxIpSlice, time: Timestamp, sink: &mut Sink) -> Option<Vec<u8>> {
        self.expire(time, sink);
        let fragment = Fragment::of(packet)?;
        let index = match self.datagrams.iter().rposition(|datagram| datagram.key == fragment.key) {
            None => self.begin(fragment.key, time),
            Some(index) => match self.datagrams[index].held_in_place_of(&fragment) {
                None => index,
                // Other bytes in the same place mean that the id is in use again.
                Some(held) if held != fragment.bytes => self.begin(fragment.key, time),
                Some(_) => {
                    let datagram = &mut self.datagrams[index];
                    if datagram.add_to_copy(&fragment) {
                        return Some(datagram.buffer.data().clone());
                    }
                    sink.skip(Skip::RepeatedPiece);
                    return None;
                }
            },
        };
        let buffer = &mut self.datagrams[index].buffer;
        if buffer.add(fragment.offset, fragment.more_follow, fragment.bytes).is_err() {
            sink.skip(Skip::Damaged);
            return None;
        }
        if buffer.is_complete() { Some(buffer.data().clone()) } else { None }
    }

    /// Gives the index of the new datagram.
    fn begin(&mut self, key: Key, since: Timestamp) -> usize {
        self.datagrams.push_back(Datagram { key, since, buffer: empty_buffer(key), copy: None });
        self.datagrams.len() - 1
    }

    /// Whether a datagram between two hosts still lacks a part.
    pub(crate) fn is_waiting(&self, one: IpAddr, other: IpAddr) -> bool {
        self.datagrams.iter().any(|Datagram { key, buffer, .. }| {
            !buffer.is_complete() && [(one, other), (other, one)].contains(&(key.source, key.destination))
        })
    }

    pub(crate) fn expire(&mut self, now: Timestamp, sink: &mut Sink) {
        let is_old = |datagram: &Datagram| now.duration_since(datagram.since).abs() > LIFETIME;
        while self.datagrams.len() > MAX_DATAGRAMS || self.datagrams.front().is_some_and(is_old) {
            self.drop_oldest(sink);
        }
    }

    pub(crate) fn finish(&mut self, sink: &mut Sink) {
        while !self.datagrams.is_empty() {
            self.drop_oldest(sink);
        }
    }

    fn drop_oldest(&mut self, sink: &mut Sink) {
        let Some(datagram) = self.datagrams.pop_front() else { return };
        if datagram.buffer.is_complete() {
            return;
        }
        sink.skip(Skip::Fragments);
        sink.gap(datagram.key.source, datagram.key.destination);
        if datagram.wraps_sip() {
            sink.gap_anywhere();
        }
    }
}
