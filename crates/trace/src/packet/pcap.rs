//! Makes frames of the records of a pcap or pcapng file, and numbers them as Wireshark does.

use std::time::Duration;

use jiff::Timestamp;
use pcap_file::DataLink;
use pcap_file::pcap::{PcapHeader, PcapTsResolution, RawPcapPacket};
use pcap_file::pcapng::Block;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::blocks::section_header::{SectionHeaderBlock, SectionHeaderOption};

use super::OUTBOUND;
use super::frame::Frame;
use super::ip::IpLayer;
use crate::{IsRunSection, Protocol, RunLabel, Sink, Skip};

/// How far the capture's clock moves before the sink is told of the time again.
const TIME_STEP: Duration = Duration::from_millis(500);
const DIRECTION_BITS: u32 = 0b11;

/// A packet as the file stores it.
struct Record<'a> {
    since_epoch: Duration,
    bytes: &'a [u8],
    original_length: u32,
    label: Option<RunLabel>,
}

pub(crate) struct CaptureReader<'a> {
    sink: &'a mut Sink,
    ip: IpLayer,
    is_run_section: IsRunSection,
    in_run_section: bool,
    frames: u64,
    previous_time: Duration,
    /// The time that the sink was last told of, apart from the times of messages.
    reported_time: Duration,
}

impl<'a> CaptureReader<'a> {
    pub(crate) fn new(sink: &'a mut Sink, is_run_section: IsRunSection) -> Self {
        Self {
            sink,
            ip: IpLayer::default(),
            is_run_section,
            in_run_section: false,
            frames: 0,
            previous_time: Duration::ZERO,
            reported_time: Duration::ZERO,
        }
    }

    pub(crate) fn frames(&self) -> u64 {
        self.frames
    }

    /// Another file begins, which was joined to this one.
    pub(crate) fn seam(&mut self) {
        self.sink.seam();
    }

    /// Frames are missing here.
    pub(crate) fn gap(&mut self) {
        self.sink.gap_anywhere();
    }

    pub(crate) fn pcap_packet(&mut self, header: &PcapHeader, packet: &RawPcapPacket) {
        // The upper bits of the link type tell of a frame check sequence.
        let link = DataLink::from(u32::from(header.datalink) & 0xffff);
        let since_epoch = time_of_packet(header, packet);
        self.frame(link, Record { since_epoch, bytes: &packet.data, original_length: packet.orig_len, label: None });
    }

    pub(crate) fn block(&mut self, block: &Block, interfaces: &[InterfaceDescriptionBlock]) {
        // Wireshark gives these blocks a frame number too.
        if matches!(block, Block::SystemdJournalExport(_) | Block::CustomCopiable(_) | Block::CustomNonCopiable(_)) {
            return self.skip_frame(Skip::Other(Protocol::Named("journal or custom block")));
        }
        if let Block::EnhancedPacket(packet) = block {
            for option in &packet.options {
                if let EnhancedPacketOption::DropCount(dropped @ 1..) = option {
                    self.sink.lost(*dropped);
                }
            }
        }
        let Some((interface, record)) = packet_in(block, self.in_run_section) else { return };
        match interfaces.get(interface) {
            Some(interface) => self.frame(interface.linktype, record),
            None => self.skip_frame(Skip::Damaged),
        }
    }

    /// Reports what is left unfinished, and gives the number of frames.
    pub(crate) fn finish(mut self) -> u64 {
        self.ip.finish(self.sink);
        self.frames
    }

    fn frame(&mut self, link: DataLink, record: Record) {
        let Record { since_epoch, bytes, original_length, label } = record;
        self.frames += 1;
        let time = Timestamp::UNIX_EPOCH.checked_add(since_epoch).unwrap_or_default();
        let is_cut = bytes.len() < original_length as usize;
        self.ip.frame(&Frame { number: self.frames, time, link, bytes, is_cut, label }, self.sink);
        // Live traffic is not sorted, so there a time counts only once a second frame has reached it.
        let previous = std::mem::replace(&mut self.previous_time, since_epoch);
        let reached = if self.sink.is_live() { since_epoch.min(previous) } else { since_epoch };
        if reached.abs_diff(self.reported_time) >= TIME_STEP {
            self.reported_time = reached;
            self.sink.time(Timestamp::UNIX_EPOCH.checked_add(reached).unwrap_or_default());
        }
    }

    fn skip_frame(&mut self, skip: Skip) {
        self.frames += 1;
        self.sink.skip(skip);
    }

    pub(crate) fn begin_section(&mut self, section: &SectionHeaderBlock) {
        let mut comments = Vec::new();
        for option in &section.options {
            if let SectionHeaderOption::Common(CommonOption::Comment(text)) = option {
                comments.push(text.to_string());
            }
        }
        self.in_run_section = (self.is_run_section)(&comments);
        if self.in_run_section {
            self.sink.run_section(comments);
        }
    }
}

pub(super) fn time_of_packet(header: &PcapHeader, packet: &RawPcapPacket) -> Duration {
    let nanos_per_tick = if header.ts_resolution == PcapTsResolution::MicroSecond { 1000 } else { 1 };
    Duration::from_secs(packet.ts_sec.into()) + Duration::from_nanos(u64::from(packet.ts_frac) * nanos_per_tick)
}

/// `None` for a block without a packet.
pub(super) fn time_of_block(block: &Block) -> Option<Duration> {
    packet_in(block, false).map(|(_, record)| record.since_epoch)
}

/// The packet that a block holds, with the index of its interface.
fn packet_in<'a>(block: &'a Block, in_run_section: bool) -> Option<(usize, Record<'a>)> {
    let record = |since_epoch, bytes, original_length| Record { since_epoch, bytes, original_length, label: None };
    match block {
        Block::EnhancedPacket(packet) => {
            let mut record = record(packet.timestamp, &packet.data, packet.original_len);
            if in_run_section {
                record.label = run_label(packet);
            }
            Some((packet.interface_id as usize, record))
        }
        Block::Packet(packet) => {
            Some((packet.interface_id.into(), record(packet.timestamp, &packet.data, packet.original_len)))
        }
        Block::SimplePacket(packet) => Some((0, record(Duration::ZERO, &packet.data, packet.original_len))),
        _ => None,
    }
}

/// A run gives each packet a direction, and names the test purpose in the first comment.
fn run_label(packet: &EnhancedPacketBlock) -> Option<RunLabel> {
    let mut direction = None;
    let mut test = None;
    for option in &packet.options {
        match option {
            EnhancedPacketOption::Flags(flags) => direction = Some(flags & DIRECTION_BITS),
            EnhancedPacketOption::Common(CommonOption::Comment(text)) if test.is_none() => {
                test = Some(Box::from(text.as_ref()));
            }
            _ => {}
        }
    }
    Some(RunLabel { from_tester: direction? == OUTBOUND, test })
}
