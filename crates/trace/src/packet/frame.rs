//! One packet of a capture file.

use jiff::Timestamp;
use pcap_file::DataLink;

use crate::RunLabel;

pub(crate) struct Frame<'a> {
    pub(crate) number: u64,
    pub(crate) time: Timestamp,
    pub(crate) link: DataLink,
    pub(crate) bytes: &'a [u8],
    /// The snap length took its end.
    pub(crate) is_cut: bool,
    pub(crate) label: Option<RunLabel>,
}
