//! What a logger says of a message in the lines before it: addresses, transport, size and time.
//! The words are those of Asterisk, FreeSWITCH, pjsua, sngrep, ngrep, tcpdump, baresip and Kamailio's sipdump.

use std::net::{IpAddr, SocketAddr};

use mwi_sip::Transport;

use super::clock::Clock;
use super::lines::Line;

/// How many lines that are not empty may lie between a heading and its message.
const REACH: usize = 4;
const SIPDUMP_LINES: usize = 14;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Heading {
    /// The host that wrote the log seldom names itself.
    pub(crate) source: Option<SocketAddr>,
    pub(crate) destination: Option<SocketAddr>,
    pub(crate) transport: Option<Transport>,
    /// Of the message as it was sent.
    pub(crate) size: Option<usize>,
    pub(crate) clock: Option<Clock>,
    /// Seconds since 1970, where the log gives them.
    pub(crate) epoch: Option<jiff::Timestamp>,
}

impl Heading {
    /// `before` are the lines since the previous message, and `prefix` stands before the start line.
    pub(super) fn of(before: &[Line], prefix: &[u8]) -> Self {
        let above = || before.iter().rev().map(|line| &line.text[..]).filter(|text| !text.is_empty());
        if above().next().is_some_and(|rule| rule.starts_with(b"~~~~")) {
            return Self::of_sipdump(above().take(SIPDUMP_LINES));
        }
        let near = || std::iter::once(prefix).chain(above().take(REACH));
        let heading = near().find_map(Self::in_line).unwrap_or_default();
        Self { clock: heading.clock.or_else(|| near().take(3).find_map(Clock::in_line)), ..heading }
    }

    /// `None` unless the line names an address, and the way that the message went.
    fn in_line(line: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(line).to_ascii_lowercase();
        let is_separator = |letter: char| letter.is_whitespace() || "(),=/|".contains(letter);
        let words: Vec<&str> = text.split(is_separator).filter(|word| !word.is_empty()).collect();
        let mut heading = Self { clock: Clock::in_line(line), ..Self::default() };
        let (mut is_source, mut unplaced) = (None, None);
        for (at, word) in words.iter().enumerate() {
            let (transport, word) = transport_in(word, at);
            heading.transport = heading.transport.or(transport);
            match (address(word), is_source, word.trim_matches(['.', ':'])) {
                (Some(address), Some(true), _) => (heading.source, is_source) = (Some(address), None),
                (Some(address), Some(false), _) => (heading.destination, is_source) = (Some(address), None),
                (Some(address), None, _) => unplaced = Some(address),
                (_, _, "from" | "src" | "rx" | "recv" | "received") => is_source = Some(true),
                (_, _, "to" | "dest" | "dst" | "tx" | "send" | "sent" | "sending") => is_source = Some(false),
                (_, Some(true), "on" | "at") => is_source = Some(false),
                (_, _, "->" | ">" | "-->" | "→") if unplaced.or(heading.source).is_some() => {
                    (heading.source, is_source) = (unplaced.or(heading.source), Some(false))
                }
                (_, _, "bytes") => heading.size = words[..at].last().and_then(|size| size.parse().ok()),
                _ => {}
            }
        }
        heading.source.or(heading.destination).map(|_| heading)
    }

    fn of_sipdump<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Self {
        let pairs: Vec<(&str, &str)> = lines.filter_map(|line| str::from_utf8(line).ok()?.split_once(": ")).collect();
        let value = |key: &str| pairs.iter().find(|(found, _)| *found == key).map(|(_, value)| *value);
        let end = |ip, port| Some(SocketAddr::new(value(ip)?.parse().ok()?, value(port)?.parse().ok()?));
        let since_1970 =
            value("time").and_then(|time| jiff::SignedDuration::try_from_secs_f64(time.parse().ok()?).ok());
        Self {
            source: end("srcip", "srcport"),
            destination: end("dstip", "dstport"),
            transport: value("proto").and_then(|proto| transport_in(proto.split(' ').next()?, 1).0),
            epoch: since_1970.and_then(|duration| jiff::Timestamp::from_duration(duration).ok()),
            ..Self::default()
        }
    }
}

/// Parts `udp:192.0.2.1:5060`. ngrep names the transport by the first letter of its line.
fn transport_in(word: &str, position: usize) -> (Option<Transport>, &str) {
    let (name, rest) = word.split_once(':').unwrap_or((word, ""));
    match (name, position) {
        ("udp", _) | ("u", 0) => (Some(Transport::Udp), rest),
        ("tcp" | "ws", _) | ("t", 0) => (Some(Transport::Tcp), rest),
        ("tls" | "wss", _) => (Some(Transport::Tls), rest),
        _ => (None, word),
    }
}

/// `192.0.2.1:5060`, `[192.0.2.1]:5060`, `[2001:db8::1]:5060` or tcpdump's `192.0.2.1.5060`.
fn address(word: &str) -> Option<SocketAddr> {
    let word = word.trim_end_matches([':', '.', ';']);
    let (host, port) = word.split_at(word.rfind([':', '.'])?);
    let host: IpAddr = host.trim_matches(['[', ']']).parse().ok()?;
    Some(SocketAddr::new(host, port[1..].parse().ok()?))
}
