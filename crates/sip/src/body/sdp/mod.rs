//! The SDP of a call with one audio stream (RFC 4566), and the answer to an offer (RFC 3264).

mod format;
mod precondition;

use std::net::{IpAddr, SocketAddr};

pub use format::{Codec, Format};
pub use precondition::Precondition;

/// The Content-Type of an offer or an answer.
pub const MEDIA_TYPE: &str = "application/sdp";

/// Which way the author of a description wants media to flow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// Both ways, which is also what a description without the attribute means.
    SendReceive,
    /// Only from the author.
    SendOnly,
    /// Only to the author.
    ReceiveOnly,
    /// Neither way.
    Inactive,
}

impl Direction {
    fn attribute(self) -> &'static str {
        match self {
            Self::SendReceive => "a=sendrecv",
            Self::SendOnly => "a=sendonly",
            Self::ReceiveOnly => "a=recvonly",
            Self::Inactive => "a=inactive",
        }
    }

    fn parse(section: &str) -> Option<Self> {
        let all = [Self::SendReceive, Self::SendOnly, Self::ReceiveOnly, Self::Inactive];
        all.into_iter().find(|direction| section.lines().any(|line| line.trim_end() == direction.attribute()))
    }

    fn mirrored(self) -> Self {
        match self {
            Self::SendOnly => Self::ReceiveOnly,
            Self::ReceiveOnly => Self::SendOnly,
            same => same,
        }
    }
}

/// One side's audio stream.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Audio {
    /// The IP address or the name at which the side receives RTP.
    pub host: String,
    /// The port at which the side receives RTP.
    pub port: u16,
    /// The known formats, in the side's order of preference.
    pub formats: Vec<Format>,
    /// Which way the side wants media to flow.
    pub direction: Direction,
    /// `None` if the side uses no preconditions.
    pub precondition: Option<Precondition>,
    /// The `m=` lines of the streams before and after this one, each with the port 0 that declines it (RFC 3264 6).
    declined_before: String,
    declined_after: String,
}

impl Audio {
    /// A stream that takes these codecs at this address.
    pub fn new(address: SocketAddr, codecs: &[Codec]) -> Self {
        Self {
            host: address.ip().to_string(),
            port: address.port(),
            formats: codecs.iter().copied().map(Format::usual).collect(),
            direction: Direction::SendReceive,
            precondition: None,
            declined_before: String::new(),
            declined_after: String::new(),
        }
    }

    /// The first accepted stream of plain RTP that carries sound in a known codec.
    pub fn parse(body: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(body);
        let mut sections = text.split("\nm=");
        let session = sections.next()?;
        let mut before = String::new();
        while let Some(section) = sections.next() {
            if let Some(audio) = Self::parse_section(section, session) {
                return Some(Self {
                    declined_before: before,
                    declined_after: sections.map(decline).collect(),
                    ..audio
                });
            }
            before += &decline(section);
        }
        None
    }

    fn parse_section(section: &str, session: &str) -> Option<Self> {
        let mut words = section.lines().next()?.strip_prefix("audio ")?.split_ascii_whitespace();
        let port = words.next()?.parse().ok().filter(|port| *port != 0)?;
        if words.next()? != "RTP/AVP" {
            return None;
        }
        let audio = Self {
            host: connection_host(section).or_else(|| connection_host(session))?.to_owned(),
            port,
            formats: words.filter_map(|word| Format::parse(word.parse().ok()?, section)).collect(),
            direction: Direction::parse(section).or(Direction::parse(session)).unwrap_or(Direction::SendReceive),
            precondition: Precondition::parse(section),
            declined_before: String::new(),
            declined_after: String::new(),
        };
        audio.sound()?;
        Some(audio)
    }

    /// The format in which the side would best like to get sound.
    pub fn sound(&self) -> Option<&Format> {
        self.formats.iter().find(|format| format.codec.is_sound())
    }

    /// The format for key presses that shares its clock with [`Self::sound`].
    pub fn events(&self) -> Option<&Format> {
        let rate = self.sound()?.codec.clock_rate();
        self.formats.iter().find(|format| !format.codec.is_sound() && format.codec.clock_rate() == rate)
    }

    /// Whether media may be sent to the side. The address 0.0.0.0 is an old way to say no (RFC 3264 6.1, 8.4).
    pub fn takes_media(&self) -> bool {
        matches!(self.direction, Direction::SendReceive | Direction::ReceiveOnly)
            && !self.host.parse::<IpAddr>().is_ok_and(|ip| ip.is_unspecified())
    }

    /// This side's answer, with one codec under the offer's number. `None` if the two have no codec in common.
    pub fn answer(&self, offer: &Self) -> Option<Self> {
        let mut common = offer.clone();
        common.formats.retain(|theirs| self.formats.iter().any(|ours| ours.codec == theirs.codec));
        Some(Self {
            host: self.host.clone(),
            port: self.port,
            formats: [Some(common.sound()?), common.events()].into_iter().flatten().cloned().collect(),
            direction: offer.direction.mirrored(),
            precondition: offer.precondition.map(Precondition::mirrored),
            ..common
        })
    }

    /// `version` must rise by one with each description of a session that differs from the last (RFC 3264 8).
    pub fn describe(&self, version: u32) -> String {
        let Self { host, port, formats, declined_before, declined_after, .. } = self;
        let address = format!("IN IP{} {host}", if host.contains(':') { 6 } else { 4 });
        let listed: String = formats.iter().map(|format| format!(" {}", format.payload_type)).collect();
        let mut attributes: String = formats.iter().map(Format::attributes).collect();
        attributes.extend(self.precondition.map(Precondition::attributes));
        if self.direction != Direction::SendReceive {
            attributes += &format!("{}\r\n", self.direction.attribute());
        }
        format!(
            "v=0\r\no=- {port} {version} {address}\r\ns=-\r\nc={address}\r\nt=0 0\r\n\
             {declined_before}m=audio {port} RTP/AVP{listed}\r\n{attributes}{declined_after}"
        )
    }
}

fn connection_host(section: &str) -> Option<&str> {
    section.lines().find_map(|line| line.strip_prefix("c="))?.split_ascii_whitespace().nth(2)
}

fn decline(section: &str) -> String {
    let mut words = section.lines().next().unwrap_or_default().split_ascii_whitespace();
    let media = words.next().unwrap_or_default();
    format!("m={media} 0 {}\r\n", words.skip(1).collect::<Vec<_>>().join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn own() -> Audio {
        Audio { precondition: Some(Precondition::ready()), ..Audio::new("[::1]:4000".parse().unwrap(), &Codec::ALL) }
    }

    fn offer(media: &str) -> Option<Audio> {
        Audio::parse(format!("v=0\r\nc=IN IP4 192.0.2.1\r\n{media}").as_bytes())
    }

    #[test]
    fn reads_what_it_describes() {
        assert_eq!(Audio::parse(own().describe(1).as_bytes()), Some(own()));
    }

    #[test]
    fn a_declined_encrypted_or_unknown_stream_is_none() {
        for media in ["m=audio 0 RTP/AVP 0", "m=audio 4 RTP/SAVP 0", "m=audio 4 RTP/AVP 9", "m=audio 4 RTP/AVP 98"] {
            assert_eq!(offer(media), None, "{media}");
        }
    }

    #[test]
    fn an_answer_keeps_the_numbers_and_declines_other_streams() {
        let offer = offer(
            "m=video 6 RTP/AVP 31\r\nm=audio 4 RTP/AVP 9 110 0 111 112\r\na=rtpmap:110 amr-wb/16000/1\r\n\
             a=fmtp:110 octet-align=1\r\na=rtpmap:111 telephone-event/8000\r\na=rtpmap:112 telephone-event/16000\r\n\
             a=curr:qos local none\r\na=des:qos mandatory local sendrecv\r\na=sendonly\r\n",
        );
        let answer = own().answer(&offer.unwrap()).unwrap().describe(1);
        for part in [
            "m=video 0 RTP/AVP 31\r\nm=audio 4000 RTP/AVP 110 112\r\n",
            "a=fmtp:110 octet-align=1\r\n",
            "a=curr:qos remote none\r\n",
            "a=des:qos mandatory remote sendrecv\r\n",
            "a=recvonly\r\n",
        ] {
            assert!(answer.contains(part), "{part} is not in {answer}");
        }
    }

    #[test]
    fn the_unspecified_address_takes_no_media() {
        assert!(offer("m=audio 4 RTP/AVP 0\r\n").unwrap().takes_media());
        assert!(!offer("m=audio 4 RTP/AVP 0\r\nc=IN IP4 0.0.0.0\r\n").unwrap().takes_media());
    }
}
