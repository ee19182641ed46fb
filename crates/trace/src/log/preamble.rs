//! What a logger says of a message in the lines before it: addresses, transport, size and time.
//! The words are those of Asterisk, FreeSWITCH, pjsua, sngrep, ngrep, tcpdump, baresip and Kamailio's sipdump.

use std::net::{IpAddr, SocketAddr};

use jiff::{SignedDuration, Timestamp};
use mwi_sip::Transport;

use super::clock::Clock;
use super::lines::Line;

/// How many lines that are not empty may lie between a preamble and its message.
const MAX_DISTANCE: usize = 4;
/// How many of the nearest lines may give the time, where the line with the addresses has none.
const CLOCK_LINES: usize = 3;
const SIPDUMP_LINES: usize = 14;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Preamble {
    /// The host that wrote the log seldom names itself.
    pub(super) source: Option<SocketAddr>,
    pub(super) destination: Option<SocketAddr>,
    pub(super) transport: Option<Transport>,
    /// The size of the message as it was sent.
    pub(super) size: Option<usize>,
    pub(super) clock: Option<Clock>,
    /// The full time, where the log gives seconds since 1970.
    pub(super) timestamp: Option<Timestamp>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Source,
    Destination,
}

impl Preamble {
    pub(super) fn has_address(&self) -> bool {
        self.source.is_some() || self.destination.is_some()
    }

    /// `before` are the lines since the previous message, and `prefix` stands before the start line.
    pub(super) fn of(before: &[Line], prefix: &[u8]) -> Self {
        let above = || before.iter().rev().map(|line| &line.text[..]).filter(|text| !text.is_empty());
        if above().next().is_some_and(|rule| rule.starts_with(b"~~~~")) {
            return Self::of_sipdump(above().take(SIPDUMP_LINES));
        }
        let near = || std::iter::once(prefix).chain(above().take(MAX_DISTANCE));
        let preamble = near().find_map(Self::in_line).unwrap_or_default();
        Self { clock: preamble.clock.or_else(|| near().take(CLOCK_LINES).find_map(Clock::in_line)), ..preamble }
    }

    /// `None` unless the line names an address, and the way that the message went.
    fn in_line(line: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(line).to_ascii_lowercase();
        let is_separator = |letter: char| letter.is_whitespace() || "(),=/|".contains(letter);
        let words: Vec<&str> = text.split(is_separator).filter(|word| !word.is_empty()).collect();
        let mut preamble = Self { clock: Clock::in_line(line), ..Self::default() };
        // The side that the words so far announce, and the latest address that no word announced.
        let mut announced = None;
        let mut unannounced_address = None;
        for (at, word) in words.iter().enumerate() {
            let (name, rest) = word.split_once(':').unwrap_or((word, ""));
            // ngrep names the transport by the first letter of its line.
            let transport = match name {
                "u" if at == 0 => Some(Transport::Udp),
                "t" if at == 0 => Some(Transport::Tcp),
                _ => transport_named(name),
            };
            preamble.transport = preamble.transport.or(transport);
            // An address may follow its transport, as in `udp:192.0.2.1:5060`.
            let word = if transport.is_some() { rest } else { word };
            if let Some(address) = address(word) {
                match announced.take() {
                    Some(Side::Source) => preamble.source = Some(address),
                    Some(Side::Destination) => preamble.destination = Some(address),
                    None => unannounced_address = Some(address),
                }
                continue;
            }
            match word.trim_matches(['.', ':']) {
                "from" | "src" | "rx" | "recv" | "received" => announced = Some(Side::Source),
                "to" | "dest" | "dst" | "tx" | "send" | "sent" | "sending" => announced = Some(Side::Destination),
                "on" | "at" if announced == Some(Side::Source) => announced = Some(Side::Destination),
                "->" | ">" | "-->" | "→" => {
                    if let Some(source) = unannounced_address.or(preamble.source) {
                        preamble.source = Some(source);
                        announced = Some(Side::Destination);
                    }
                }
                "bytes" => preamble.size = words[..at].last().and_then(|size| size.parse().ok()),
                _ => {}
            }
        }
        if preamble.has_address() { Some(preamble) } else { None }
    }

    /// Kamailio's sipdump writes one `key: value` in each line.
    fn of_sipdump<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Self {
        let lines: Vec<&str> = lines.filter_map(|line| str::from_utf8(line).ok()).collect();
        let value = |key: &str| lines.iter().find_map(|line| line.strip_prefix(key)?.strip_prefix(": "));
        let address = |ip, port| Some(SocketAddr::new(value(ip)?.parse().ok()?, value(port)?.parse().ok()?));
        let since_1970 = value("time").and_then(|time| SignedDuration::try_from_secs_f64(time.parse().ok()?).ok());
        Self {
            source: address("srcip", "srcport"),
            destination: address("dstip", "dstport"),
            transport: value("proto").and_then(|proto| transport_named(proto.split([' ', ':']).next()?)),
            timestamp: since_1970.and_then(|duration| Timestamp::from_duration(duration).ok()),
            ..Self::default()
        }
    }
}

fn transport_named(name: &str) -> Option<Transport> {
    match name {
        "udp" => Some(Transport::Udp),
        "tcp" | "ws" => Some(Transport::Tcp),
        "tls" | "wss" => Some(Transport::Tls),
        _ => None,
    }
}

/// `192.0.2.1:5060`, `[192.0.2.1]:5060`, `[2001:db8::1]:5060` or tcpdump's `192.0.2.1.5060`.
fn address(word: &str) -> Option<SocketAddr> {
    let word = word.trim_end_matches([':', '.', ';']);
    let (host, port) = word.split_at(word.rfind([':', '.'])?);
    let host: IpAddr = host.trim_matches(['[', ']']).parse().ok()?;
    Some(SocketAddr::new(host, port[1..].parse().ok()?))
}
