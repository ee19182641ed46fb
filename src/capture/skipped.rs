//! Counts what was not judged, so that silence is not taken for conformance.

use std::collections::BTreeMap;

use crate::report::counted;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    NotSip,
    KeepAlive,
    Encrypted,
    UnknownLink(u32),
    Damaged,
    Repeated,
    Cut,
    Fragments,
    StreamPiece,
    BeyondLimits,
    NoTest,
    /// A finding, where the capture lacks messages that could clear it.
    Unsure,
    /// A finding against the tester.
    Tester,
}

#[derive(Debug, Default)]
pub struct Skipped(BTreeMap<Skip, u64>);

impl Skipped {
    pub fn count(&mut self, skip: Skip) {
        *self.0.entry(skip).or_default() += 1;
    }

    pub fn lines(&self) -> Vec<String> {
        let line = |(skip, count): (&Skip, &u64)| {
            let (noun, rest) = match skip {
                Skip::NotSip => ("frame", "without SIP over UDP or TCP"),
                Skip::KeepAlive => ("keep-alive", ""),
                Skip::Encrypted => ("frame", "of TLS or IPsec; export the decrypted PDUs from Wireshark"),
                Skip::UnknownLink(link) => ("frame", &*format!("of link type {link}, which is not supported")),
                Skip::Damaged => ("damaged frame", ""),
                Skip::Repeated => ("repeat", "of what was already seen (retransmitted, or captured twice)"),
                Skip::Cut => ("frame", "cut short by the snap length; capture with `-s 0`"),
                Skip::Fragments => ("datagram", "with missing IP fragments; a capture filter on ports drops them"),
                Skip::StreamPiece => ("piece", "of TCP streams that the capture holds only in part"),
                Skip::BeyondLimits => ("message", "beyond the limits on size or header count"),
                Skip::NoTest => ("message", "outside every test purpose"),
                Skip::Unsure => ("possible finding", "in dialogs of which the capture lacks messages"),
                Skip::Tester => ("finding", "against the tester, which breaks rules on purpose; see --both-sides"),
            };
            format!("{} {rest}", counted(*count, noun)).trim_end().to_owned()
        };
        self.0.iter().map(line).collect()
    }
}
