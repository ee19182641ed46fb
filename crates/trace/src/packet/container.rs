//! Walks through the records of a pcap or pcapng file. A file may be several that were joined, and after damage the
//! walk goes on at the next record that is certain.

use std::error::Error;
use std::io;
use std::time::Duration;

use pcap_file::Endianness;
use pcap_file::pcap::PcapParser;
use pcap_file::pcapng::PcapNgParser;

use super::layout::{self, Layout};
use super::pcap::{CaptureReader, time_of_block, time_of_packet};
use crate::window::Window;
use crate::{IsRunSection, ReadSummary, Sink};

const MAX_NAMED_PLACES: usize = 10;

enum Parser {
    Pcap(PcapParser),
    Pcapng(PcapNgParser),
}

impl Parser {
    fn layout(&self) -> Layout {
        match self {
            Self::Pcap(parser) => Layout::Pcap(parser.header().endianness),
            Self::Pcapng(parser) => Layout::Pcapng(parser.section().endianness),
        }
    }
}

/// Why the bytes ahead give no record.
enum Unread {
    CutShort,
    Damaged,
}

pub(crate) fn is_capture(window: &mut Window) -> bool {
    layout::has_magic(window.ahead(4))
}

/// The error says why the file's header cannot be read.
pub(crate) fn read(window: &mut Window, is_run_section: IsRunSection, sink: &mut Sink) -> Result<ReadSummary, String> {
    let is_live = sink.is_live();
    let mut reader = CaptureReader::new(sink, is_run_section);
    let mut parser = read_file_header(window, &mut reader)?;
    let mut summary = ReadSummary::default();
    let mut damaged_after = Vec::new();
    let mut is_cut_short = false;
    while !window.ahead(1).is_empty() {
        let outcome = if layout::of_file_header(window.ahead(layout::MIN_RECORD_BYTES)).is_some() {
            reader.seam();
            read_file_header(window, &mut reader).map(|next| parser = next).map_err(|_| Unread::Damaged)
        } else {
            read_record(window, &mut parser, is_live, &mut reader)
        };
        let Err(unread) = outcome else { continue };
        if !skip_to_record(window, parser.layout()) && matches!(unread, Unread::CutShort) {
            is_cut_short = true;
            break;
        }
        reader.gap();
        if damaged_after.len() <= MAX_NAMED_PLACES && damaged_after.last() != Some(&reader.frames()) {
            damaged_after.push(reader.frames());
        }
    }
    summary.frames = reader.finish();

    if !damaged_after.is_empty() {
        summary.damaged = true;
        let named: Vec<String> = damaged_after.iter().take(MAX_NAMED_PLACES).map(u64::to_string).collect();
        let more = if damaged_after.len() > MAX_NAMED_PLACES { " and more" } else { "" };
        let frames = named.join(", ");
        summary
            .notes
            .push(format!("the file is damaged after frame {frames}{more}; whole frames further on were read"));
    }
    let frames = summary.frames;
    match window.error() {
        Some(error) if error.kind() != io::ErrorKind::UnexpectedEof => {
            summary.damaged = true;
            summary
                .notes
                .push(format!("the file is damaged after frame {frames} ({error}), and the rest was not read"));
        }
        None if !is_cut_short => {}
        _ => summary.notes.push(format!("the file is cut short after frame {frames}")),
    }
    Ok(summary)
}

/// How far a frame's time lies behind that of an earlier frame, at most. `None` if that is more than `limit`, or if the
/// file is damaged, cut short or joined.
pub(crate) fn greatest_step_back(window: &mut Window, limit: Duration) -> Option<Duration> {
    let mut parser = parse_file_header(window).ok()?;
    let mut latest = Duration::ZERO;
    let mut greatest = Duration::ZERO;
    while !window.ahead(1).is_empty() {
        if layout::of_file_header(window.ahead(layout::MIN_RECORD_BYTES)).is_some() {
            return None;
        }
        let length = record_length(window, parser.layout()).ok()?;
        let record = &window.ahead(length)[..length];
        let time = match &mut parser {
            Parser::Pcap(parser) => Some(time_of_packet(&parser.header(), &parser.next_raw_packet(record).ok()?.1)),
            Parser::Pcapng(parser) => time_of_block(&parser.next_block(record).ok()?.1),
        };
        if let Some(time) = time {
            latest = latest.max(time);
            greatest = greatest.max(latest - time);
        }
        if greatest > limit {
            return None;
        }
        window.consume(length);
    }
    Some(greatest)
}

fn read_file_header(window: &mut Window, reader: &mut CaptureReader) -> Result<Parser, String> {
    let parser = parse_file_header(window)?;
    if let Parser::Pcapng(parser) = &parser {
        reader.begin_section(parser.section());
    }
    Ok(parser)
}

fn parse_file_header(window: &mut Window) -> Result<Parser, String> {
    let damaged = || "its header is damaged or cut short".to_owned();
    let layout = layout::of_file_header(window.ahead(layout::MIN_RECORD_BYTES)).ok_or_else(damaged)?;
    let (parser, length) = match layout {
        Layout::Pcap(_) => {
            let (_, parser) = PcapParser::new(window.ahead(layout::PCAP_HEADER_BYTES)).map_err(|_| damaged())?;
            (Parser::Pcap(parser), layout::PCAP_HEADER_BYTES)
        }
        Layout::Pcapng(order) => {
            let length = record_length(window, layout).map_err(|_| damaged())?;
            (Parser::Pcapng(section_parser(&window.ahead(length)[..length], order)?), length)
        }
    };
    window.consume(length);
    Ok(parser)
}

fn section_parser(block: &[u8], order: Endianness) -> Result<PcapNgParser, String> {
    let parse = |block: &[u8]| PcapNgParser::new(block).map(|(_, parser)| parser).map_err(|error| root_cause(&error));
    parse(block).or_else(|cause| parse(&layout::with_needed_options(block, order).ok_or(cause)?))
}

fn root_cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}

/// The length of the record ahead, which is then wholly in the window.
fn record_length(window: &mut Window, layout: Layout) -> Result<usize, Unread> {
    let start = window.ahead(layout.start_bytes());
    if start.len() < layout.start_bytes() {
        return Err(Unread::CutShort);
    }
    let length = layout.record_length(start).ok_or(Unread::Damaged)?;
    let record = window.ahead(length).get(..length).ok_or(Unread::CutShort)?;
    if layout.ends_rightly(record) { Ok(length) } else { Err(Unread::Damaged) }
}

fn read_record(
    window: &mut Window,
    parser: &mut Parser,
    is_live: bool,
    reader: &mut CaptureReader,
) -> Result<(), Unread> {
    let layout = parser.layout();
    let length = record_length(window, layout)?;
    match parser {
        Parser::Pcap(parser) => {
            // Only the next record shows that damage did not begin within this one. Live traffic cannot wait for it.
            if !is_live && !layout.may_follow(&window.ahead(length + layout.start_bytes())[length..]) {
                return Err(Unread::Damaged);
            }
            let (_, packet) = parser.next_raw_packet(window.ahead(length)).map_err(|_| Unread::Damaged)?;
            reader.pcap_packet(&parser.header(), &packet);
        }
        Parser::Pcapng(parser) => {
            let bytes = &window.ahead(length)[..length];
            let order = parser.section().endianness;
            if let Ok((_, block)) = parser.next_block(bytes) {
                reader.block(&block, parser.interfaces());
            } else if let Some(plain) = layout::with_needed_options(bytes, order) {
                let (_, block) = parser.next_block(&plain).map_err(|_| Unread::Damaged)?;
                reader.block(&block, parser.interfaces());
            } else if layout::is_packet_block(bytes, order) {
                return Err(Unread::Damaged);
            }
        }
    }
    window.consume(length);
    Ok(())
}

/// Moves on by at least one byte, to a file's header or a record that is certain. Gives false at the end of the file.
fn skip_to_record(window: &mut Window, layout: Layout) -> bool {
    loop {
        window.consume(1);
        let start = window.ahead(layout::MIN_RECORD_BYTES.max(layout.start_bytes()));
        if start.is_empty() {
            return false;
        }
        if layout::of_file_header(start).is_some() {
            return true;
        }
        if layout.is_typical_start(start)
            && let Ok(length) = record_length(window, layout)
            && layout.is_confirmed(window.ahead(length + layout.start_bytes()), length)
        {
            return true;
        }
    }
}
