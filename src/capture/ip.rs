//! From frames to the payloads of UDP and TCP.

use std::net::SocketAddr;

use etherparse::{IpNumber, LaxIpSlice, LenSource, TcpSlice, UdpHeaderSlice};

use super::fragments::Fragments;
use super::frame::Frame;
use super::link::{self, Content};
use super::pipeline::Sink;
use super::skipped::Skip;
use super::tcp::Streams;
use super::{Sighting, recognise};
use crate::net::Transport;
use crate::sip::MAX_MESSAGE_BYTES;

#[derive(Default)]
pub struct Network {
    fragments: Fragments,
    streams: Streams,
    /// The first segment of a message that a run had to split.
    unpushed: Vec<u8>,
}

impl Network {
    pub fn frame(&mut self, frame: &Frame, sink: &mut Sink) {
        let outcome = link::content(frame.link, frame.bytes).and_then(|content| match content {
            Content::Ip(packet) => self.packet(frame, packet, sink),
            Content::Exported { source, destination, transport, bytes } => {
                let seen = Sighting { frame: Some(frame.number), time: frame.time, source, destination, transport };
                datagram(frame, seen, bytes, frame.cut, sink)
            }
        });
        if let Err(skip) = outcome {
            sink.skip(if frame.cut && skip == Skip::Damaged { Skip::Cut } else { skip });
        }
    }

    pub fn finish(&mut self, sink: &mut Sink) {
        self.streams.finish(sink);
        self.fragments.finish(sink);
    }

    fn packet(&mut self, frame: &Frame, packet: &[u8], sink: &mut Sink) -> Result<(), Skip> {
        let (packet, _) = LaxIpSlice::from_slice(packet).map_err(|_| Skip::Damaged)?;
        let (source, destination, protocol) =
            (packet.source_addr(), packet.destination_addr(), packet.payload_ip_number());
        match protocol {
            IpNumber::UDP | IpNumber::TCP => {}
            IpNumber::ENCAPSULATING_SECURITY_PAYLOAD => return Err(Skip::Encrypted),
            _ => return Err(Skip::NotSip),
        }
        // With segmentation offload the IP length is zero, and only the frame knows of a cut.
        let cut = packet.payload().incomplete || (frame.cut && packet.payload().len_source == LenSource::Slice);
        let joined;
        let payload = match packet.is_fragmenting_payload() {
            false => packet.payload().payload,
            true if cut => {
                sink.gap(source, destination);
                return Err(Skip::Cut);
            }
            true => {
                let Some(whole) = self.fragments.add(&packet, frame.time, sink) else { return Ok(()) };
                joined = whole;
                &joined
            }
        };
        self.fragments.expire(frame.time, sink);
        if self.fragments.is_waiting(source, destination) {
            sink.gap(source, destination);
        }
        let sighting = |source_port, destination_port, transport| Sighting {
            frame: Some(frame.number),
            time: frame.time,
            source: SocketAddr::new(source, source_port),
            destination: SocketAddr::new(destination, destination_port),
            transport,
        };
        if protocol == IpNumber::UDP {
            let header = UdpHeaderSlice::from_slice(payload).map_err(|_| Skip::Damaged)?;
            let seen = sighting(header.source_port(), header.destination_port(), Transport::Udp);
            let bytes = payload.get(header.slice().len()..header.length().into());
            return datagram(frame, seen, bytes.unwrap_or(&payload[header.slice().len()..]), bytes.is_none(), sink);
        }
        let segment = TcpSlice::from_slice(payload).map_err(|_| Skip::Damaged)?;
        let seen = sighting(segment.source_port(), segment.destination_port(), Transport::Tcp);
        if frame.own.is_none() {
            return self.streams.segment(seen, &segment, cut, sink);
        }
        // A run writes what its own framer found, which must not be framed a second time.
        self.unpushed.extend(segment.payload());
        if !segment.psh() && self.unpushed.len() < MAX_MESSAGE_BYTES {
            return Ok(());
        }
        datagram(frame, seen, &std::mem::take(&mut self.unpushed), cut, sink)
    }
}

fn datagram(frame: &Frame, seen: Sighting, bytes: &[u8], cut: bool, sink: &mut Sink) -> Result<(), Skip> {
    // Whatever the IUT sent to a test purpose was meant as SIP.
    let is_sip = frame.own.as_ref().is_some_and(|own| own.test.is_some()) || recognise::is_sip(bytes);
    if cut && (is_sip || bytes.iter().all(u8::is_ascii)) {
        sink.gap(seen.source.ip(), seen.destination.ip());
        return Err(Skip::Cut);
    }
    if recognise::is_keep_alive(bytes) {
        return Err(Skip::KeepAlive);
    }
    is_sip.then(|| sink.message(seen, bytes, frame.own.clone())).ok_or(Skip::NotSip)
}
