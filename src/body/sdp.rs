//! The least SDP that a PCMU call needs (RFC 4566, RFC 3264).

use std::net::{IpAddr, SocketAddr};

pub const MEDIA_TYPE: &str = "application/sdp";
pub const PCMU: u8 = 0;

/// One side's audio stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Audio {
    pub address: SocketAddr,
    /// The payload type of RFC 4733 events, if the side takes them.
    pub telephone_event: Option<u8>,
}

impl Audio {
    /// The first audio stream, if it is accepted and carries PCMU.
    pub fn parse(body: &[u8]) -> Option<Self> {
        let text = std::str::from_utf8(body).ok()?;
        let session = text.split("\nm=").next()?;
        let media = text.split("\nm=").find_map(|section| section.strip_prefix("audio "))?;
        let mut words = media.lines().next()?.split_ascii_whitespace();
        let port = words.next()?.parse().ok().filter(|port| *port != 0)?;
        words.find(|format| format.parse() == Ok(PCMU))?;
        let connection = |section: &str| -> Option<IpAddr> {
            section.lines().find_map(|line| line.strip_prefix("c="))?.split_ascii_whitespace().nth(2)?.parse().ok()
        };
        let telephone_event = media.lines().find_map(|line| {
            let (payload, codec) = line.strip_prefix("a=rtpmap:")?.split_once(' ')?;
            codec.trim().eq_ignore_ascii_case("telephone-event/8000").then(|| payload.parse().ok())?
        });
        Some(Self {
            address: SocketAddr::new(connection(media).or_else(|| connection(session))?, port),
            telephone_event,
        })
    }

    pub fn describe(&self) -> String {
        let origin = format!("IN IP{} {}", if self.address.is_ipv4() { 4 } else { 6 }, self.address.ip());
        let (format, map) = match self.telephone_event {
            Some(payload) => (format!(" {payload}"), format!("a=rtpmap:{payload} telephone-event/8000\r\n")),
            None => Default::default(),
        };
        let port = self.address.port();
        format!(
            "v=0\r\no=- {port} 1 {origin}\r\ns=-\r\nc={origin}\r\nt=0 0\r\nm=audio {port} RTP/AVP 0{format}\r\na=rtpmap:0 PCMU/8000\r\n{map}"
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_it_describes_and_refuses_a_declined_stream() {
        let audio = Audio { address: "[::1]:4000".parse().unwrap(), telephone_event: Some(101) };
        assert_eq!(Audio::parse(audio.describe().as_bytes()), Some(audio));
        assert_eq!(Audio::parse(audio.describe().replace("audio 4000", "audio 0").as_bytes()), None);
        assert_eq!(Audio::parse(audio.describe().replace("AVP 0", "AVP 8").as_bytes()), None);
    }
}
