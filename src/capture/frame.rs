//! One packet of a capture file.

use jiff::Timestamp;
use pcap_file::DataLink;

use super::analysis::sighting::Own;

pub struct Frame<'a> {
    pub number: u64,
    pub time: Timestamp,
    pub link: DataLink,
    pub bytes: &'a [u8],
    /// The snap length took its end.
    pub cut: bool,
    pub own: Option<Own>,
}
