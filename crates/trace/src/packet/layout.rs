//! Where the records of pcap and pcapng begin and end, and which bytes can be a record at all.

use pcap_file::Endianness;
use pcap_file::pcapng::blocks::{
    ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, PACKET_BLOCK, SECTION_HEADER_BLOCK, SIMPLE_PACKET_BLOCK,
};

pub(super) const PCAP_HEADER_BYTES: usize = 24;
/// The shortest record is an empty block of pcapng. So many bytes also tell a file's header.
pub(super) const MIN_RECORD_BYTES: usize = 12;
const PCAP_RECORD_HEADER_BYTES: usize = 16;
/// With microseconds and with nanoseconds.
const PCAP_MAGICS: [u32; 2] = [0xa1b2_c3d4, 0xa1b2_3c4d];
const PCAP_MAJOR_VERSION: u16 = 2;
const BYTE_ORDER_MAGIC: u32 = 0x1a2b_3c4d;
/// The largest frame, or the TLS secrets that Wireshark embeds.
const MAX_RECORD_BYTES: u32 = 4 << 20;
/// What libpcap takes as the largest snap length.
const MAX_TYPICAL_BYTES: u32 = 256 << 10;
/// No shorter frame holds an IP header.
const MIN_TYPICAL_BYTES: u32 = 20;
const MAX_TYPICAL_PAUSE_SECONDS: u32 = 86_400;

const COMMENT: u16 = 1;
/// The resolution and the offset of times.
const INTERFACE_OPTIONS: [u16; 2] = [9, 14];
/// The flags and the count of drops.
const PACKET_OPTIONS: [u16; 2] = [2, 4];

#[derive(Clone, Copy)]
pub(super) enum Layout {
    Pcap(Endianness),
    Pcapng(Endianness),
}

fn word(bytes: &[u8], at: usize, order: Endianness) -> Option<u32> {
    let bytes = *bytes.get(at..)?.first_chunk()?;
    Some(if order == Endianness::Big { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
}

fn half_word(bytes: &[u8], at: usize, order: Endianness) -> Option<u16> {
    let bytes = *bytes.get(at..)?.first_chunk()?;
    Some(if order == Endianness::Big { u16::from_be_bytes(bytes) } else { u16::from_le_bytes(bytes) })
}

pub(super) fn has_magic(bytes: &[u8]) -> bool {
    let mut magics = [Endianness::Big, Endianness::Little].into_iter().filter_map(|order| word(bytes, 0, order));
    magics.any(|magic| magic == SECTION_HEADER_BLOCK || PCAP_MAGICS.contains(&magic))
}

/// The layout of the file whose header the bytes begin with.
pub(super) fn of_file_header(bytes: &[u8]) -> Option<Layout> {
    for order in [Endianness::Little, Endianness::Big] {
        let magic = word(bytes, 0, order)?;
        if PCAP_MAGICS.contains(&magic) && half_word(bytes, 4, order) == Some(PCAP_MAJOR_VERSION) {
            return Some(Layout::Pcap(order));
        }
        if magic == SECTION_HEADER_BLOCK && word(bytes, 8, order) == Some(BYTE_ORDER_MAGIC) {
            return Some(Layout::Pcapng(order));
        }
    }
    None
}

struct PcapRecordHeader {
    seconds: u32,
    fraction: u32,
    stored: u32,
    original: u32,
}

impl PcapRecordHeader {
    fn read(bytes: &[u8], order: Endianness) -> Option<Self> {
        let field = |at| word(bytes, at, order);
        Some(Self { seconds: field(0)?, fraction: field(4)?, stored: field(8)?, original: field(12)? })
    }

    fn is_possible(&self) -> bool {
        self.stored.max(self.original) <= MAX_RECORD_BYTES && (self.seconds, self.stored) != (0, 0)
    }

    fn is_typical(&self) -> bool {
        (MIN_TYPICAL_BYTES..=self.original).contains(&self.stored)
            && self.original <= MAX_TYPICAL_BYTES
            && self.fraction < 1_000_000_000
    }
}

impl Layout {
    /// How many bytes give the length of a record.
    pub(super) fn start_bytes(self) -> usize {
        match self {
            Self::Pcap(_) => PCAP_RECORD_HEADER_BYTES,
            Self::Pcapng(_) => MIN_RECORD_BYTES,
        }
    }

    /// `None` if no record can begin like this.
    pub(super) fn record_length(self, start: &[u8]) -> Option<usize> {
        match self {
            Self::Pcap(order) => {
                let header = PcapRecordHeader::read(start, order).filter(PcapRecordHeader::is_possible)?;
                Some(PCAP_RECORD_HEADER_BYTES + header.stored as usize)
            }
            Self::Pcapng(order) => {
                let is_possible = |length: &u32| (12..=MAX_RECORD_BYTES).contains(length) && length.is_multiple_of(4);
                Some(word(start, 4, order).filter(is_possible)? as usize)
            }
        }
    }

    /// A block of pcapng repeats its length at its end.
    pub(super) fn ends_rightly(self, record: &[u8]) -> bool {
        matches!(self, Self::Pcap(_)) || record.get(4..8) == record.get(record.len() - 4..)
    }

    /// Whether these bytes can come after a whole record.
    pub(super) fn may_follow(self, bytes: &[u8]) -> bool {
        bytes.len() < self.start_bytes() || self.record_length(bytes).is_some() || of_file_header(bytes).is_some()
    }

    /// Whether an ordinary packet's record begins like this. This is strict, since it is asked amid damaged bytes.
    pub(super) fn is_typical_start(self, start: &[u8]) -> bool {
        match self {
            Self::Pcap(order) => PcapRecordHeader::read(start, order).is_some_and(|header| header.is_typical()),
            Self::Pcapng(order) => is_packet_block(start, order),
        }
    }

    /// Whether what follows a record of this length bears the record out. The bytes begin with the record.
    pub(super) fn is_confirmed(self, bytes: &[u8], length: usize) -> bool {
        let Self::Pcap(order) = self else { return true };
        let rest = &bytes[length..];
        match (PcapRecordHeader::read(bytes, order), PcapRecordHeader::read(rest, order)) {
            _ if rest.is_empty() || of_file_header(rest).is_some() => true,
            (Some(first), Some(next)) => {
                next.is_typical() && first.seconds.abs_diff(next.seconds) <= MAX_TYPICAL_PAUSE_SECONDS
            }
            _ => false,
        }
    }
}

pub(super) fn is_packet_block(block: &[u8], order: Endianness) -> bool {
    matches!(word(block, 0, order), Some(ENHANCED_PACKET_BLOCK | SIMPLE_PACKET_BLOCK | PACKET_BLOCK))
}

/// A whole block again, with only the options that are read. Writers put strings of any encoding into the others, and
/// the parser would refuse the block for one. `None` for a kind of block that is not read.
pub(super) fn with_needed_options(block: &[u8], order: Endianness) -> Option<Vec<u8>> {
    let (mut at, needed): (usize, &[u16]) = match word(block, 0, order)? {
        SECTION_HEADER_BLOCK => (24, &[]),
        INTERFACE_DESCRIPTION_BLOCK => (16, &INTERFACE_OPTIONS),
        ENHANCED_PACKET_BLOCK | PACKET_BLOCK => {
            (28 + word(block, 20, order)?.min(MAX_RECORD_BYTES).next_multiple_of(4) as usize, &PACKET_OPTIONS)
        }
        _ => return None,
    };
    let content = &block[..block.len() - 4];
    let mut plain = content.get(..at)?.to_vec();
    while let (Some(code @ 1..), Some(length)) = (half_word(content, at, order), half_word(content, at + 2, order)) {
        let length = usize::from(length);
        let Some(option) = content.get(at..at + 4 + length.next_multiple_of(4)) else { break };
        if needed.contains(&code) || (code == COMMENT && str::from_utf8(&option[4..4 + length]).is_ok()) {
            plain.extend(option);
        }
        at += option.len();
    }
    // The option that ends the list.
    plain.extend([0; 4]);
    let length = plain.len() as u32 + 4;
    let length = if order == Endianness::Big { length.to_be_bytes() } else { length.to_le_bytes() };
    plain[4..8].copy_from_slice(&length);
    plain.extend(length);
    Some(plain)
}
