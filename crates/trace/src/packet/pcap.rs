//! Reads the frames of a pcap or pcapng file, and numbers them as Wireshark does.

use std::io::Read;
use std::time::Duration;

use jiff::Timestamp;
use pcap_file::DataLink;
use pcap_file::pcap::{PcapReader, PcapTsResolution};
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::blocks::section_header::{SectionHeaderBlock, SectionHeaderOption};
use pcap_file::pcapng::blocks::{ENHANCED_PACKET_BLOCK, PACKET_BLOCK, SIMPLE_PACKET_BLOCK};
use pcap_file::pcapng::{Block, PcapNgReader};

use super::OUTBOUND;
use super::frame::Frame;
use super::ip::IpLayer;
use crate::file::root_cause;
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
    frames: u64,
    /// The time that the sink was last told of, apart from the times of messages.
    reported_time: Duration,
}

impl<'a> CaptureReader<'a> {
    pub(crate) fn new(sink: &'a mut Sink) -> Self {
        Self { sink, ip: IpLayer::default(), frames: 0, reported_time: Duration::ZERO }
    }

    /// The error says why reading stopped early.
    pub(crate) fn read_pcap(&mut self, mut reader: PcapReader<impl Read>) -> Result<(), String> {
        let header = reader.header();
        // The upper bits of the link type tell of a frame check sequence.
        let link = DataLink::from(u32::from(header.datalink) & 0xffff);
        let nanos_per_tick = if header.ts_resolution == PcapTsResolution::MicroSecond { 1000 } else { 1 };
        while let Some(packet) = reader.next_raw_packet() {
            let packet = packet.map_err(|error| root_cause(&error))?;
            let fraction = Duration::from_nanos(u64::from(packet.ts_frac) * nanos_per_tick);
            let since_epoch = Duration::from_secs(packet.ts_sec.into()) + fraction;
            self.frame(
                link,
                Record { since_epoch, bytes: &packet.data, original_length: packet.orig_len, label: None },
            );
        }
        Ok(())
    }

    /// The error says why reading stopped early.
    pub(crate) fn read_pcapng(
        &mut self,
        mut reader: PcapNgReader<impl Read>,
        is_run_section: IsRunSection,
    ) -> Result<(), String> {
        let mut in_run_section = self.begin_section(reader.section(), is_run_section);
        while let Some(block) = reader.next_raw_block() {
            let (block, state) = block.map_err(|error| root_cause(&error))?;
            let is_packet = matches!(block.type_, ENHANCED_PACKET_BLOCK | SIMPLE_PACKET_BLOCK | PACKET_BLOCK);
            match block.try_into_block(state) {
                Ok(Block::SectionHeader(section)) => in_run_section = self.begin_section(&section, is_run_section),
                // Wireshark gives these blocks a frame number too.
                Ok(Block::SystemdJournalExport(_) | Block::CustomCopiable(_) | Block::CustomNonCopiable(_)) => {
                    self.skip_frame(Skip::Other(Protocol::Named("journal or custom block")));
                }
                Ok(block) => {
                    let Some((interface, record)) = packet_in(&block, in_run_section) else { continue };
                    match state.interfaces().get(interface) {
                        Some(interface) => self.frame(interface.linktype, record),
                        None => self.skip_frame(Skip::Damaged),
                    }
                }
                Err(_) if is_packet => self.skip_frame(Skip::Damaged),
                Err(_) => {}
            }
        }
        Ok(())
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
        if since_epoch.abs_diff(self.reported_time) >= TIME_STEP {
            self.reported_time = since_epoch;
            self.sink.time(time);
        }
    }

    fn skip_frame(&mut self, skip: Skip) {
        self.frames += 1;
        self.sink.skip(skip);
    }

    /// Gives whether a run wrote the section.
    fn begin_section(&mut self, section: &SectionHeaderBlock, is_run_section: IsRunSection) -> bool {
        let mut comments = Vec::new();
        for option in &section.options {
            if let SectionHeaderOption::Common(CommonOption::Comment(text)) = option {
                comments.push(text.to_string());
            }
        }
        let is_from_run = is_run_section(&comments);
        if is_from_run {
            self.sink.run_section(comments);
        }
        is_from_run
    }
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
