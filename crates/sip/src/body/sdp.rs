//! The least SDP that a G.711 call needs (RFC 4566, RFC 3264).

use std::net::{IpAddr, SocketAddr};

/// The Content-Type of an offer or an answer.
pub const MEDIA_TYPE: &str = "application/sdp";

/// The two variants of G.711. The discriminant is the static payload type (RFC 3551 6).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    /// Mu-law.
    Pcmu = 0,
    /// A-law.
    Pcma = 8,
}

/// One side's audio stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Audio {
    /// Where the side receives RTP.
    pub address: SocketAddr,
    /// The codec that the side lists first.
    pub codec: Codec,
    /// The side lists the other variant of G.711 too.
    pub takes_both: bool,
    /// The payload type of RFC 4733 events, if the side takes them.
    pub telephone_event: Option<u8>,
}

impl Audio {
    /// The first audio stream, if it is accepted and carries G.711.
    pub fn parse(body: &[u8]) -> Option<Self> {
        let text = std::str::from_utf8(body).ok()?;
        let session = text.split("\nm=").next()?;
        let media = text.split("\nm=").find_map(|section| section.strip_prefix("audio "))?;
        let mut words = media.lines().next()?.split_ascii_whitespace();
        let port = words.next()?.parse().ok().filter(|port| *port != 0)?;
        let mut codecs = words.filter_map(|format| {
            [Codec::Pcmu, Codec::Pcma].into_iter().find(|codec| format.parse() == Ok(*codec as u8))
        });
        let connection = |section: &str| -> Option<IpAddr> {
            section.lines().find_map(|line| line.strip_prefix("c="))?.split_ascii_whitespace().nth(2)?.parse().ok()
        };
        let telephone_event = media.lines().find_map(|line| {
            let (payload, codec) = line.strip_prefix("a=rtpmap:")?.split_once(' ')?;
            if codec.trim().eq_ignore_ascii_case("telephone-event/8000") { payload.parse().ok() } else { None }
        });
        Some(Self {
            address: SocketAddr::new(connection(media).or_else(|| connection(session))?, port),
            codec: codecs.next()?,
            takes_both: codecs.next().is_some(),
            telephone_event,
        })
    }

    /// `version` must rise with each description of a session (RFC 3264 8).
    pub fn describe(&self, version: u32) -> String {
        let origin = format!("IN IP{} {}", if self.address.is_ipv4() { 4 } else { 6 }, self.address.ip());
        let mut formats = vec![(Codec::Pcmu as u8, "PCMU"), (Codec::Pcma as u8, "PCMA")];
        if self.codec == Codec::Pcma {
            formats.reverse();
        }
        if !self.takes_both {
            formats.truncate(1);
        }
        formats.extend(self.telephone_event.map(|payload| (payload, "telephone-event")));
        let listed: String = formats.iter().map(|(payload, _)| format!(" {payload}")).collect();
        let maps: String =
            formats.iter().map(|(payload, name)| format!("a=rtpmap:{payload} {name}/8000\r\n")).collect();
        let port = self.address.port();
        format!(
            "v=0\r\no=- {port} {version} {origin}\r\ns=-\r\nc={origin}\r\nt=0 0\r\nm=audio {port} RTP/AVP{listed}\r\n{maps}"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_it_describes_and_refuses_a_declined_stream() {
        let address = "[::1]:4000".parse().unwrap();
        let audio = Audio { address, codec: Codec::Pcma, takes_both: true, telephone_event: Some(101) };
        assert_eq!(Audio::parse(audio.describe(1).as_bytes()), Some(audio));
        assert_eq!(Audio::parse(audio.describe(1).replace("audio 4000", "audio 0").as_bytes()), None);
        assert_eq!(Audio::parse(audio.describe(1).replace("AVP 8 0", "AVP 9").as_bytes()), None);
    }
}
