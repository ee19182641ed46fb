//! capture.pcapng, written from what the sockets report, so that it needs no privileges.

use std::borrow::Cow;
use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use jiff::Timestamp;
use mwi_sip::Transport;
use mwi_trace::OUTBOUND;
use pcap_file::DataLink;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionBlock;
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::blocks::section_header::{SectionHeaderBlock, SectionHeaderOption};

use super::wire;
use crate::record::Captured;
use crate::report::files::{CAPTURE, SIGNATURE};
use crate::report::output::OutputError;
use crate::report::text::clipped;
use crate::report::{Output, RuleSettings};

/// The direction in a packet's flags, seen from the tester.
const INBOUND: u32 = 1;
/// What libpcap takes as the largest.
const SNAP_LENGTH: u32 = 262_144;

pub struct Capture {
    path: PathBuf,
    writer: RefCell<Writer>,
}

struct Writer {
    file: File,
    /// Blocks are put together here, and reach the file whole.
    blocks: PcapNgWriter<Vec<u8>>,
    written_bytes: u64,
    sequences: wire::TcpSequences,
    frames: u64,
    /// The packets that were lost since the latest one that was written.
    lost: u64,
    error: Option<io::Error>,
}

impl Capture {
    #[cfg(test)]
    pub fn create(output: &Output, settings: &RuleSettings) -> Result<Self, OutputError> {
        Self::with_notes(output, settings, &[])
    }

    /// Wireshark shows the notes as the file's comments.
    pub fn with_notes(output: &Output, settings: &RuleSettings, notes: &[String]) -> Result<Self, OutputError> {
        Self::with_comments(
            output,
            settings.to_comments().into_iter().chain(notes.iter().map(|note| clipped(note, 4000))),
        )
    }

    /// A capture for the traffic of others, which must not be taken for a run's own.
    pub fn of_traffic(output: &Output) -> Result<Self, OutputError> {
        Self::with_comments(output, std::iter::empty())
    }

    fn with_comments(output: &Output, comments: impl Iterator<Item = String>) -> Result<Self, OutputError> {
        let path = output.path().join(CAPTURE);
        let writer =
            File::create(&path).and_then(|file| Writer::start(file, comments)).map_err(OutputError::at(&path))?;
        Ok(Self { path, writer: RefCell::new(writer) })
    }

    /// Gives the packet's frame number. After an error nothing more is written; `finish` reports it.
    pub fn write(&self, packet: Captured) -> u64 {
        self.write_with(|writer| writer.packet(&packet))
    }

    /// Like [`Self::write`], for an IP packet as it was captured.
    pub fn write_ip(&self, time: Timestamp, packet: &[u8]) -> u64 {
        self.write_with(|writer| writer.frames(DataLink::RAW, time, vec![packet.to_vec()], Vec::new()))
    }

    /// Marks the next packet as following a loss, so that a later analysis blames nobody for it.
    pub fn note_loss(&self, packets: u64) {
        self.writer.borrow_mut().lost += packets;
    }

    fn write_with(&self, write: impl FnOnce(&mut Writer) -> io::Result<()>) -> u64 {
        let mut writer = self.writer.borrow_mut();
        if writer.error.is_none() {
            writer.error = write(&mut writer).err();
        } else {
            writer.frames += 1;
        }
        writer.frames
    }

    pub fn finish(&self) -> Result<(), OutputError> {
        match &self.writer.borrow().error {
            Some(error) => Err(OutputError::at(&self.path)(io::Error::new(error.kind(), error.to_string()))),
            None => Ok(()),
        }
    }
}

impl Writer {
    fn start(file: File, comments: impl Iterator<Item = String>) -> io::Result<Self> {
        let application = format!("{SIGNATURE} {}", env!("CARGO_PKG_VERSION"));
        let mut options = vec![SectionHeaderOption::UserApplication(application.into())];
        options.extend(comments.map(|text| SectionHeaderOption::Common(CommonOption::Comment(text.into()))));
        let section = SectionHeaderBlock { options, ..SectionHeaderBlock::default() };
        let blocks = PcapNgWriter::with_section_header(Vec::new(), section).map_err(io::Error::other)?;
        let mut writer = Self {
            file,
            blocks,
            written_bytes: 0,
            sequences: wire::TcpSequences::default(),
            frames: 0,
            lost: 0,
            error: None,
        };
        // libpcap refuses a file without an interface, even an empty one.
        writer.interface(DataLink::RAW)?;
        writer.flush()?;
        Ok(writer)
    }

    /// The id of the interface with this link type. An interface is described at its first use, since libpcap cannot read a file with two link types.
    fn interface(&mut self, link: DataLink) -> io::Result<u32> {
        let known = self.blocks.interfaces();
        let id = known.iter().position(|interface| interface.linktype == link).unwrap_or(known.len());
        if id == known.len() {
            self.blocks
                .write_pcapng_block(InterfaceDescriptionBlock::new(link, SNAP_LENGTH))
                .map_err(io::Error::other)?;
        }
        Ok(id as u32)
    }

    fn packet(&mut self, packet: &Captured) -> io::Result<()> {
        let (link, frames) = match packet.transport {
            Transport::Udp => (DataLink::RAW, vec![wire::datagram(packet)?]),
            Transport::Tcp => (DataLink::RAW, self.sequences.segments(packet)?),
            Transport::Tls => (DataLink::WIRESHARK_UPPER_PDU, vec![wire::exported_pdu(packet)]),
        };
        let mut options = vec![EnhancedPacketOption::Flags(if packet.from_tester { OUTBOUND } else { INBOUND })];
        options.extend(packet.test.map(|id| EnhancedPacketOption::Common(CommonOption::Comment(id.into()))));
        if self.lost > 0 {
            options.push(EnhancedPacketOption::DropCount(std::mem::take(&mut self.lost)));
        }
        self.frames(link, packet.time, frames, options)
    }

    fn frames(
        &mut self,
        link: DataLink,
        time: Timestamp,
        frames: Vec<Vec<u8>>,
        options: Vec<EnhancedPacketOption>,
    ) -> io::Result<()> {
        let interface_id = self.interface(link)?;
        let timestamp = Duration::try_from(time.as_duration()).unwrap_or_default();
        for frame in frames {
            let (original_len, options) = (frame.len() as u32, options.clone());
            let block = EnhancedPacketBlock { interface_id, timestamp, original_len, data: Cow::Owned(frame), options };
            self.blocks.write_pcapng_block(block).map_err(io::Error::other)?;
            self.frames += 1;
        }
        self.flush()
    }

    /// One write for each packet, so that a killed run leaves a file that opens.
    fn flush(&mut self) -> io::Result<()> {
        let pending = self.blocks.get_mut();
        if let Err(error) = self.file.write_all(pending) {
            // A full disk may have taken half a block.
            let _ = self.file.set_len(self.written_bytes);
            return Err(error);
        }
        self.written_bytes += pending.len() as u64;
        pending.clear();
        Ok(())
    }
}
