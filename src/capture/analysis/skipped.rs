//! Counts what was not judged, so that silence is not taken for conformance.

use std::collections::BTreeMap;

use mwi_trace::{MAX_TUNNELS, Skip};

use crate::report::counted;

const MAX_NAMED_PROTOCOLS: usize = 20;

#[derive(Debug, Default)]
pub struct Skipped {
    counts: BTreeMap<Skip, u64>,
}

impl Skipped {
    pub fn count(&mut self, skip: Skip) {
        *self.counts.entry(skip).or_default() += 1;
    }

    pub fn has(&self, skip: Skip) -> bool {
        self.counts.contains_key(&skip)
    }

    /// One line for each reason. `judged` is the number of SIP messages that were not skipped.
    pub fn lines(&self, judged: u64) -> Vec<String> {
        let mut lines = Vec::new();
        lines.extend(self.other_protocols());
        for (skip, count) in &self.counts {
            lines.extend(line(*skip, *count, judged));
        }
        lines
    }

    /// The frames without SIP in one line, the most frequent protocol first.
    fn other_protocols(&self) -> Option<String> {
        let mut by_name: BTreeMap<String, u64> = BTreeMap::new();
        for (skip, count) in &self.counts {
            if let Skip::Other(protocol) = skip {
                *by_name.entry(protocol.to_string()).or_default() += count;
            }
        }
        if by_name.is_empty() {
            return None;
        }
        let total: u64 = by_name.values().sum();
        let mut counts: Vec<(String, u64)> = by_name.into_iter().collect();
        counts.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        let mut names: Vec<String> =
            counts.iter().take(MAX_NAMED_PROTOCOLS).map(|(name, count)| format!("{count} {name}")).collect();
        if counts.len() > MAX_NAMED_PROTOCOLS {
            names.push("and others".to_owned());
        }
        Some(format!("{} without SIP: {}", counted(total, "frame"), names.join(", ")))
    }
}

/// `None` for the frames of other protocols, which share a line.
fn line(skip: Skip, count: u64, judged: u64) -> Option<String> {
    let (noun, rest) = match skip {
        Skip::Other(_) => return None,
        Skip::Unsupported(protocol) => ("frame", &*format!("with SIP over {protocol}, which is not supported")),
        Skip::KeepAlive => ("keep-alive", ""),
        Skip::Encrypted(name) => ("frame", &*format!("of {name}, encrypted; export the decrypted PDUs from Wireshark")),
        Skip::Compressed => ("compressed WebSocket message", "(permessage-deflate); export the PDUs from Wireshark"),
        Skip::TooDeep => ("frame", &*format!("inside more than {MAX_TUNNELS} tunnels")),
        Skip::UnknownLink(link) => ("frame", &*format!("of link type {link}, which is not supported")),
        Skip::Damaged => ("damaged frame", ""),
        Skip::Repeated => {
            ("repeat", &*format!("(retransmitted, or captured twice) among {} SIP messages in all", judged + count))
        }
        Skip::RepeatedPiece => ("frame", "with a TCP segment or an IP fragment that was already seen"),
        Skip::Cut => ("frame", "cut short by the snap length; capture with `-s 0`"),
        Skip::Fragments => ("datagram", "with missing IP fragments; a capture filter on ports drops them"),
        Skip::StreamPiece => ("piece", "of TCP streams that the capture holds only in part"),
        Skip::BeyondLimits => ("message", "compressed by SigComp, or beyond the limits on size or header count"),
        Skip::OtherUser => ("message", "of other users"),
        Skip::Unfollowed => ("message", "in the diagnosis, since too many dialogs were open"),
        Skip::Refused => ("HEP connection", "beyond the limit on open ones"),
        Skip::NoTest => ("message", "outside every test purpose"),
        Skip::Unsure => ("possible finding", "in dialogs of which the capture lacks messages"),
        Skip::Placeholder => ("possible finding", "in lines where an address was hidden before posting"),
        Skip::Tester => ("finding", "against the tester, which breaks rules on purpose; see --both-sides"),
    };
    Some(format!("{} {rest}", counted(count, noun)).trim_end().to_owned())
}
