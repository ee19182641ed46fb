//! Opens a file, finds out what it is, and hands on its frames one by one.

use std::cell::Cell;
use std::fs::File;
use std::io::{
    Read, {self},
};
use std::path::{Path, PathBuf};
use std::time::Duration;

use flate2::read::MultiGzDecoder;
use jiff::Timestamp;
use pcap_file::DataLink;
use pcap_file::pcap::{PcapReader, PcapTsResolution};
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::blocks::section_header::{SectionHeaderBlock, SectionHeaderOption};
use pcap_file::pcapng::blocks::{ENHANCED_PACKET_BLOCK, PACKET_BLOCK, SIMPLE_PACKET_BLOCK};
use pcap_file::pcapng::{Block, PcapNgReader};

use super::pipeline::Sink;
use crate::capture::analysis::sighting::Own;
use crate::capture::analysis::skipped::Skip;
use crate::capture::decode::protocol::Protocol;
use crate::capture::frame::Frame;
use crate::capture::ip::Network;
use crate::capture::log;
use crate::report::{OUTBOUND, RuleSettings};

/// Holds the largest block: a frame of 256 KiB, or the TLS secrets that Wireshark embeds.
const BUFFER_BYTES: usize = 4 << 20;
const MAX_TEXT_BYTES: u64 = 256 << 20;

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("cannot read {}: {cause}; name a pcap or pcapng file, or a log or other text with SIP messages", path.display())]
    Unreadable { path: PathBuf, cause: String },
    #[error("{} is neither pcap nor pcapng, and no SIP message was found in its text; save a capture from Wireshark as pcapng, or turn on the logging of whole SIP messages", .0.display())]
    UnknownFormat(PathBuf),
    #[error("{} holds no SIP message that can be read ({detail}); check the interface and the filter of the capture", path.display())]
    NoSip { path: PathBuf, detail: String },
    #[error("no SIP message in {} is from or to {users}; leave out --user to see the subscribers", path.display())]
    NoSuchUser { path: PathBuf, users: String },
}

#[derive(Debug, Default)]
pub struct Ending {
    pub frames: u64,
    pub notes: Vec<String>,
    /// Reading stopped before the end of the file, or a text holds SIP that cannot be read.
    pub damaged: bool,
    /// It is a text that gives no times.
    pub lacks_times: bool,
}

pub fn read(path: &Path, sink: &mut Sink) -> Result<Ending, ReadError> {
    let unreadable =
        |cause: &dyn std::error::Error| ReadError::Unreadable { path: path.to_owned(), cause: root_cause(cause) };
    let (magic, input) = open(path).map_err(|cause| unreadable(&cause))?;
    let exhausted = Cell::new(false);
    let input = Watched { input, exhausted: &exhausted };
    let mut frames = Frames { sink, network: Network::default(), count: 0, told: Duration::ZERO };
    let stopped = match magic[..] {
        [0x0a, 0x0d, 0x0d, 0x0a] => {
            frames.pcapng(PcapNgReader::with_capacity(input, BUFFER_BYTES).map_err(|cause| unreadable(&cause))?)
        }
        [0xa1, 0xb2, 0xc3, 0xd4] | [0xd4, 0xc3, 0xb2, 0xa1] | [0xa1, 0xb2, 0x3c, 0x4d] | [0x4d, 0x3c, 0xb2, 0xa1] => {
            frames.pcap(PcapReader::with_capacity(input, BUFFER_BYTES).map_err(|cause| unreadable(&cause))?)
        }
        _ => {
            let mut text = Vec::new();
            input.take(MAX_TEXT_BYTES).read_to_end(&mut text).map_err(|cause| unreadable(&cause))?;
            let log::Read { mut notes, is_whole, lacks_times } =
                log::read(&text, frames.sink).ok_or_else(|| ReadError::UnknownFormat(path.to_owned()))?;
            let is_too_long = !exhausted.get();
            notes.extend(
                is_too_long.then(|| format!("only the first {} MiB of a text file are read", MAX_TEXT_BYTES >> 20)),
            );
            return Ok(Ending { frames: 0, notes, damaged: is_too_long || !is_whole, lacks_times });
        }
    };
    frames.network.finish(frames.sink);
    let damaged = stopped.is_err() && !exhausted.get();
    let note = |cause| match damaged {
        true => format!("the file is damaged after frame {} ({cause}), and the rest was not read", frames.count),
        false => format!("the file is cut short after frame {}", frames.count),
    };
    Ok(Ending {
        frames: frames.count,
        notes: stopped.err().map(note).into_iter().collect(),
        damaged,
        lacks_times: false,
    })
}

/// The first four bytes of the content, and all of it.
fn open(path: &Path) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    fn peek(mut input: impl Read + 'static) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
        let mut magic = Vec::new();
        input.by_ref().take(4).read_to_end(&mut magic)?;
        Ok((magic.clone(), Box::new(io::Cursor::new(magic).chain(input))))
    }
    let (magic, input) = if path == Path::new("-") { peek(io::stdin().lock())? } else { peek(File::open(path)?)? };
    if magic.starts_with(&[0x1f, 0x8b]) { peek(MultiGzDecoder::new(input)) } else { Ok((magic, input)) }
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

/// Notes the end of the input, which tells a file that is cut short from a damaged one.
struct Watched<'a> {
    input: Box<dyn Read>,
    exhausted: &'a Cell<bool>,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // Short reads keep the bytes in the processor's cache until they are parsed.
        let most = buffer.len().min(128 << 10);
        let outcome = self.input.read(&mut buffer[..most]);
        self.exhausted
            .set(outcome.as_ref().map_or_else(|error| error.kind() == io::ErrorKind::UnexpectedEof, |read| *read == 0));
        outcome
    }
}

struct Frames<'a> {
    sink: &'a mut Sink,
    network: Network,
    count: u64,
    /// The time that the judge was last told of, apart from those of the messages.
    told: Duration,
}

impl Frames<'_> {
    fn frame(&mut self, link: DataLink, time: Duration, bytes: &[u8], original_length: u32, own: Option<Own>) {
        self.count += 1;
        let is_news = time.abs_diff(self.told) >= Duration::from_millis(500);
        self.told = if is_news { time } else { self.told };
        let time = Timestamp::UNIX_EPOCH.checked_add(time).unwrap_or_default();
        let cut = bytes.len() < original_length as usize;
        self.network.frame(&Frame { number: self.count, time, link, bytes, cut, own }, self.sink);
        if is_news {
            self.sink.time(time);
        }
    }

    fn unusable(&mut self, skip: Skip) {
        self.count += 1;
        self.sink.skip(skip);
    }

    fn pcap(&mut self, mut reader: PcapReader<impl Read>) -> Result<(), String> {
        let header = reader.header();
        // The upper bits of the link type tell of a frame check sequence.
        let link = DataLink::from(u32::from(header.datalink) & 0xffff);
        let nanos_per_tick = if header.ts_resolution == PcapTsResolution::MicroSecond { 1000 } else { 1 };
        while let Some(packet) = reader.next_raw_packet() {
            let packet = packet.map_err(|cause| root_cause(&cause))?;
            let fraction = Duration::from_nanos(u64::from(packet.ts_frac) * nanos_per_tick);
            self.frame(link, Duration::from_secs(packet.ts_sec.into()) + fraction, &packet.data, packet.orig_len, None);
        }
        Ok(())
    }

    fn pcapng(&mut self, mut reader: PcapNgReader<impl Read>) -> Result<(), String> {
        let mut is_own = self.section(reader.section());
        while let Some(block) = reader.next_raw_block() {
            let (block, state) = block.map_err(|cause| root_cause(&cause))?;
            let is_packet = matches!(block.type_, ENHANCED_PACKET_BLOCK | SIMPLE_PACKET_BLOCK | PACKET_BLOCK);
            let block = block.try_into_block(state);
            let (interface, time, bytes, length, own) = match &block {
                Ok(Block::EnhancedPacket(packet)) => {
                    let own = is_own.then(|| own(packet)).flatten();
                    (packet.interface_id as usize, packet.timestamp, &packet.data, packet.original_len, own)
                }
                Ok(Block::Packet(packet)) => {
                    (packet.interface_id.into(), packet.timestamp, &packet.data, packet.original_len, None)
                }
                Ok(Block::SimplePacket(packet)) => (0, Duration::ZERO, &packet.data, packet.original_len, None),
                other => {
                    match other {
                        Ok(Block::SectionHeader(section)) => is_own = self.section(section),
                        // Wireshark gives these a frame number too.
                        Ok(Block::SystemdJournalExport(_) | Block::CustomCopiable(_) | Block::CustomNonCopiable(_)) => {
                            self.unusable(Skip::Other(Protocol::Named("journal or custom block")));
                        }
                        Err(_) if is_packet => self.unusable(Skip::Damaged),
                        _ => {}
                    }
                    continue;
                }
            };
            match state.interfaces().get(interface) {
                Some(interface) => self.frame(interface.linktype, time, bytes, length, own),
                None => self.unusable(Skip::Damaged),
            }
        }
        Ok(())
    }

    /// Whether a run wrote this section.
    fn section(&mut self, section: &SectionHeaderBlock) -> bool {
        let comments = section.options.iter().filter_map(|option| match option {
            SectionHeaderOption::Common(CommonOption::Comment(text)) => Some(text.as_ref()),
            _ => None,
        });
        RuleSettings::from_comments(comments).map(|settings| self.sink.settings(settings)).is_some()
    }
}

fn own(packet: &EnhancedPacketBlock) -> Option<Own> {
    let (mut direction, mut test) = (None, None);
    for option in &packet.options {
        match option {
            EnhancedPacketOption::Flags(flags) => direction = Some(flags & 0b11),
            EnhancedPacketOption::Common(CommonOption::Comment(text)) => test = test.or(Some(text.as_ref())),
            _ => {}
        }
    }
    Some(Own { from_tester: direction? == OUTBOUND, test: test.map(Box::from) })
}
