//! From frames, through their tunnels, to the payloads of UDP and TCP.

use std::net::{IpAddr, SocketAddr};

use etherparse::{IpNumber, LaxIpSlice, LenSource, TcpSlice, UdpHeaderSlice};
use mwi_sip::{MAX_MESSAGE_BYTES, Transport};

use super::decode::protocol::Protocol;
use super::decode::{esp, ethernet, hep, icmp, tunnel};
use super::fragments::Fragments;
use super::frame::Frame;
use super::link::{self, Content, ExportedPdu};
use super::mirror;
use super::tcp::TcpStreams;
use super::tls_records::TlsRecords;
use crate::{MAX_TUNNELS, Place, Sighting, Sink, Skip, recognise};

const MPLS_IN_IP: IpNumber = IpNumber(137);

/// Follows frames down to their messages, and holds what is still in pieces.
#[derive(Default)]
pub(crate) struct IpLayer {
    fragments: Fragments,
    streams: TcpStreams,
    records: TlsRecords,
    /// The first segment of a message that a run had to split.
    partial_run_message: Vec<u8>,
}

/// The innermost IP header so far, and what is known of its payload.
#[derive(Clone, Copy)]
struct Envelope<'a> {
    frame: &'a Frame<'a>,
    source: IpAddr,
    destination: IpAddr,
    /// Whether the snap length took the end of the payload.
    is_cut: bool,
    /// The number of tunnels around the packet.
    depth: usize,
}

impl Envelope<'_> {
    fn sighting(&self, [source, destination]: [u16; 2], transport: Transport) -> Sighting {
        let (source, destination) =
            (SocketAddr::new(self.source, source), SocketAddr::new(self.destination, destination));
        Sighting { place: Place::of_frame(self.frame.number), time: self.frame.time, source, destination, transport }
    }
}

impl IpLayer {
    pub(crate) fn frame(&mut self, frame: &Frame, sink: &mut Sink) {
        let outcome = match link::content(frame.link, frame.bytes) {
            Ok(Content::Ip(packet)) => self.packet(frame, packet, 0, sink),
            Ok(Content::Exported(pdu)) => self.exported_pdu(frame, &pdu, sink),
            Err(skip) => Err(skip),
        };
        if let Err(skip) = outcome {
            sink.skip(if frame.is_cut && skip == Skip::Damaged { Skip::Cut } else { skip });
        }
    }

    pub(crate) fn finish(&mut self, sink: &mut Sink) {
        self.streams.finish(sink);
        self.records.finish(sink);
        self.fragments.finish(sink);
    }

    fn exported_pdu(&mut self, frame: &Frame, pdu: &ExportedPdu, sink: &mut Sink) -> Result<(), Skip> {
        let ExportedPdu { source, destination, transport, .. } = *pdu;
        let seen = Sighting { place: Place::of_frame(frame.number), time: frame.time, source, destination, transport };
        // A run exports whole messages, and Wireshark exports pieces of a stream.
        if transport.is_reliable() && frame.label.is_none() {
            self.records.record(seen, pdu, frame.is_cut, sink)
        } else {
            datagram(frame, seen, pdu.bytes, frame.is_cut, sink)
        }
    }

    fn packet(&mut self, frame: &Frame, bytes: &[u8], depth: usize, sink: &mut Sink) -> Result<(), Skip> {
        if depth > MAX_TUNNELS {
            return Err(Skip::TooDeep);
        }
        let (packet, _) = LaxIpSlice::from_slice(bytes).map_err(|_| Skip::Damaged)?;
        let (source, destination, protocol) =
            (packet.source_addr(), packet.destination_addr(), packet.payload_ip_number());
        // With segmentation offload the IP length is zero, and only the frame knows of a cut.
        let is_cut = packet.payload().incomplete || (frame.is_cut && packet.payload().len_source == LenSource::Slice);
        let joined;
        let payload = if packet.is_fragmenting_payload() {
            if is_cut {
                sink.gap(source, destination);
                return Err(Skip::Cut);
            }
            let Some(whole) = self.fragments.add(&packet, frame.time, sink) else { return Ok(()) };
            joined = whole;
            &joined
        } else {
            packet.payload().payload
        };
        self.fragments.expire(frame.time, sink);
        if self.fragments.is_waiting(source, destination) {
            sink.gap(source, destination);
        }
        let envelope = Envelope { frame, source, destination, is_cut, depth };
        if !matches!(protocol, IpNumber::ICMP | IpNumber::IPV6_ICMP) {
            return self.payload(envelope, protocol, payload, sink);
        }
        let undelivered = icmp::error(protocol, payload).ok_or(Skip::Other(Protocol::Ip(protocol.0)))?;
        sink.undelivered(envelope.sighting([0, 0], Transport::Udp), undelivered, bytes);
        Ok(())
    }

    fn payload(&mut self, envelope: Envelope, protocol: IpNumber, bytes: &[u8], sink: &mut Sink) -> Result<(), Skip> {
        let inner = match protocol {
            IpNumber::UDP => return self.udp(envelope, bytes, sink),
            IpNumber::TCP => return self.tcp(envelope, bytes, sink),
            IpNumber::ENCAPSULATING_SECURITY_PAYLOAD => return self.esp(envelope, bytes, sink),
            IpNumber::IPV4 | IpNumber::IPV6 => bytes,
            IpNumber::GRE => tunnel::gre(bytes)?,
            MPLS_IN_IP => ethernet::ip_behind(ethernet::MPLS, bytes)?,
            _ if recognise::find_start(bytes).is_some() => {
                sink.gap(envelope.source, envelope.destination);
                return Err(Skip::Unsupported(Protocol::Ip(protocol.0)));
            }
            _ => return Err(Skip::Other(Protocol::Ip(protocol.0))),
        };
        self.packet(envelope.frame, inner, envelope.depth + 1, sink)
    }

    fn esp(&mut self, envelope: Envelope, bytes: &[u8], sink: &mut Sink) -> Result<(), Skip> {
        if envelope.depth >= MAX_TUNNELS {
            return Err(Skip::TooDeep);
        }
        let payload = if envelope.is_cut { None } else { esp::clear_payload(bytes) };
        let Some(esp::Payload { protocol, bytes }) = payload else {
            // A phone may send some of a dialog's messages outside its security association.
            sink.gap(envelope.source, envelope.destination);
            return Err(if envelope.is_cut { Skip::Cut } else { Skip::Encrypted("ESP") });
        };
        // In tunnel mode the depth grows at the inner IP packet.
        let is_transport_mode = matches!(protocol, IpNumber::UDP | IpNumber::TCP);
        let depth = if is_transport_mode { envelope.depth + 1 } else { envelope.depth };
        self.payload(Envelope { depth, ..envelope }, protocol, bytes, sink)
    }

    fn udp(&mut self, envelope: Envelope, bytes: &[u8], sink: &mut Sink) -> Result<(), Skip> {
        let header = UdpHeaderSlice::from_slice(bytes).map_err(|_| Skip::Damaged)?;
        let ports = [header.source_port(), header.destination_port()];
        let whole = bytes.get(header.slice().len()..header.length().into());
        let is_cut = whole.is_none();
        let payload = whole.unwrap_or(&bytes[header.slice().len()..]);
        let seen = envelope.sighting(ports, Transport::Udp);
        match datagram(envelope.frame, seen, payload, is_cut, sink) {
            Err(Skip::Other(_)) => {}
            outcome => return outcome,
        }
        if let Some(inner) = tunnel::over_udp(ports, payload) {
            return self.packet(envelope.frame, inner?, envelope.depth + 1, sink);
        }
        if is_cut && hep::read(payload).is_some() {
            sink.gap_anywhere();
            return Err(Skip::Cut);
        }
        if mirror::read_packet(seen, payload, sink) {
            return Ok(());
        }
        match payload {
            _ if !ports.contains(&esp::NAT_PORT) => Err(Skip::Other(Protocol::over_udp(ports, payload))),
            // The keep-alive of NAT traversal, and the marker of what is not ESP.
            [0xff] => Err(Skip::KeepAlive),
            [0, 0, 0, 0, ..] => Err(Skip::Other(Protocol::Named("IKE"))),
            _ => self.esp(Envelope { is_cut, ..envelope }, payload, sink),
        }
    }

    fn tcp(&mut self, envelope: Envelope, bytes: &[u8], sink: &mut Sink) -> Result<(), Skip> {
        let segment = TcpSlice::from_slice(bytes).map_err(|_| Skip::Damaged)?;
        let seen = envelope.sighting([segment.source_port(), segment.destination_port()], Transport::Tcp);
        if envelope.frame.label.is_none() {
            return self.streams.segment(seen, &segment, envelope.is_cut, sink);
        }
        // A run writes what its own framer found, which must not be framed a second time.
        self.partial_run_message.extend(segment.payload());
        if !segment.psh() && self.partial_run_message.len() < MAX_MESSAGE_BYTES {
            return Ok(());
        }
        datagram(envelope.frame, seen, &std::mem::take(&mut self.partial_run_message), envelope.is_cut, sink)
    }
}

/// Hands on bytes that are one message, if they are SIP.
fn datagram(frame: &Frame, seen: Sighting, bytes: &[u8], is_cut: bool, sink: &mut Sink) -> Result<(), Skip> {
    // Whatever the IUT sent to a test purpose was meant as SIP.
    let is_sip = frame.label.as_ref().is_some_and(|label| label.test.is_some()) || recognise::is_sip(bytes);
    if is_cut && (is_sip || bytes.iter().all(u8::is_ascii)) {
        sink.gap(seen.source.ip(), seen.destination.ip());
        return Err(Skip::Cut);
    }
    if recognise::is_keep_alive(bytes) {
        return Err(Skip::KeepAlive);
    }
    if !is_sip {
        return Err(Skip::Other(Protocol::Named("other PDUs")));
    }
    sink.message(seen, bytes, frame.label.clone());
    Ok(())
}
