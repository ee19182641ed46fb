//! One packet of a capture file.

use jiff::Timestamp;
use pcap_file::DataLink;

use crate::RunLabel;

pub(crate) struct Frame<'a> {
    pub(crate) number: u64,
    pub(crate) time: Timestamp,
    pub(crate) link: DataLink,
    pub(crate) bytes: &'a [u8],
    /// Whether the snap length took the end of the frame.
    pub(crate) is_cut: bool,
    /// Only in a capture that a run wrote.
    pub(crate) label: Option<RunLabel>,
}
