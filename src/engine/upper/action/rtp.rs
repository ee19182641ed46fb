//! The media of a call: a G.711 tone (RFC 3551), AMR frames, and key presses (RFC 4733).

use std::time::Duration;

use mwi_sip::body::sdp::{Audio, Codec, Format};

use crate::profile::keys::{KEYS, PAUSE};

pub const PACKET_TIME: Duration = Duration::from_millis(20);
const PACKETS_PER_SECOND: u32 = 50;
/// One period of a 1 kHz tone.
const TONE_IN_MU_LAW: [u8; 8] = [0x1e, 0x0b, 0x0b, 0x1e, 0x9e, 0x8b, 0x8b, 0x9e];
const TONE_IN_A_LAW: [u8; 8] = [0x34, 0x21, 0x21, 0x34, 0xb4, 0xa1, 0xa1, 0xb4];
/// The bits of a speech frame in each mode.
const AMR_BITS: [usize; 8] = [95, 103, 118, 134, 148, 159, 204, 244];
const AMR_WB_BITS: [usize; 9] = [132, 177, 253, 285, 317, 365, 397, 461, 477];
/// A key is held for this many packets. Its end is then sent several times, and a gap follows.
const HELD: u32 = 5;
const END_COPIES: u32 = 3;
const GAP: usize = 5;
const VERSION_2: u8 = 0x80;
const MARKER_BIT: u8 = 0x80;
const END_BIT: u8 = 0x80;
const VOLUME: u8 = 10;

/// What one packet time carries, whatever the codec.
#[derive(Debug, Clone, Copy)]
pub enum Signal {
    Sound,
    /// `age` is how many packets ago the press began. Every packet of a press bears the time of that beginning.
    Key {
        code: u8,
        age: u32,
    },
}

/// The sound, and then the keys and pauses.
pub fn signals(sound: Duration, keys: &str) -> impl Iterator<Item = Signal> + use<> {
    let mut presses = Vec::new();
    for key in keys.chars() {
        if let Some(code) = KEYS.find(key) {
            presses.extend((0..HELD + END_COPIES).map(|age| Signal::Key { code: code as u8, age }));
            presses.extend([Signal::Sound; GAP]);
        } else if key == PAUSE {
            presses.extend([Signal::Sound; PACKETS_PER_SECOND as usize]);
        }
    }
    std::iter::repeat_n(Signal::Sound, (sound.as_millis() / PACKET_TIME.as_millis()) as usize).chain(presses)
}

/// Numbers the packets of one source.
pub struct Stream {
    source: u32,
    sequence: u16,
    timestamp: u32,
}

impl Stream {
    pub fn new() -> Self {
        Self { source: fastrand::u32(..), sequence: fastrand::u16(..), timestamp: fastrand::u32(..) }
    }

    /// The packet for the next [`PACKET_TIME`], under the numbers of the other side's latest description
    /// (RFC 3264 5.1). The clock also runs while there is nothing to send.
    pub fn next_packet(&mut self, signal: Signal, remote: Option<&Audio>) -> Option<Vec<u8>> {
        let sound = remote.and_then(Audio::sound);
        let samples = sound.map_or(Codec::Pcmu, |format| format.codec).clock_rate() / PACKETS_PER_SECOND;
        self.timestamp = self.timestamp.wrapping_add(samples);
        match signal {
            Signal::Sound => Some(self.packet(sound?.payload_type, 0, &sound_in(sound?))),
            Signal::Key { code, age } => {
                let [high, low] = ((samples * (age + 1).min(HELD + 1)) as u16).to_be_bytes();
                let marker = if age == 0 { MARKER_BIT } else { 0 };
                let end = if age >= HELD { END_BIT } else { 0 };
                let payload_type = remote?.events()?.payload_type;
                Some(self.packet(marker | payload_type, age * samples, &[code, end | VOLUME, high, low]))
            }
        }
    }

    fn packet(&mut self, marked_type: u8, samples_ago: u32, payload: &[u8]) -> Vec<u8> {
        self.sequence = self.sequence.wrapping_add(1);
        let mut packet = vec![VERSION_2, marked_type];
        packet.extend(self.sequence.to_be_bytes());
        packet.extend(self.timestamp.wrapping_sub(samples_ago).to_be_bytes());
        packet.extend(self.source.to_be_bytes());
        packet.extend(payload);
        packet
    }
}

fn sound_in(format: &Format) -> Vec<u8> {
    let periods = (format.codec.clock_rate() / PACKETS_PER_SECOND) as usize / TONE_IN_MU_LAW.len();
    match format.codec {
        Codec::Amr => amr_frame(format, &AMR_BITS),
        Codec::AmrWb => amr_frame(format, &AMR_WB_BITS),
        Codec::Pcma => TONE_IN_A_LAW.repeat(periods),
        _ => TONE_IN_MU_LAW.repeat(periods),
    }
}

/// One undamaged speech frame in the lowest mode that the other side allows, with no request for a mode. Every
/// parameter of the frame is zero, which needs no encoder.
fn amr_frame(format: &Format, bits_by_mode: &[usize]) -> Vec<u8> {
    const NO_MODE_REQUEST: u8 = 0xf0;
    let allowed = format.parameter("mode-set").unwrap_or_default().split(',');
    let modes = allowed.filter_map(|mode| mode.trim().parse::<u8>().ok());
    let mode = modes.filter(|mode| usize::from(*mode) < bits_by_mode.len()).min().unwrap_or(0);
    let bits = bits_by_mode[usize::from(mode)];
    // The entry in the table of contents has six bits: whether a frame follows, the mode, and the quality.
    let entry = mode << 1 | 1;
    let (mut payload, header_bits) = if format.parameter("octet-align") == Some("1") {
        (vec![NO_MODE_REQUEST, entry << 2], 16)
    } else {
        (vec![NO_MODE_REQUEST | entry >> 2, entry << 6], 10)
    };
    payload.resize((header_bits + bits).div_ceil(8), 0);
    payload
}

#[cfg(test)]
mod tests {
    use super::*;

    fn packets(media: &str, sound: Duration, keys: &str) -> Vec<Vec<u8>> {
        let remote = Audio::parse(format!("v=0\r\nc=IN IP4 127.0.0.1\r\nm=audio 4 RTP/AVP {media}\r\n").as_bytes());
        let mut stream = Stream::new();
        signals(sound, keys).filter_map(|signal| stream.next_packet(signal, remote.as_ref())).collect()
    }

    fn timestamp(packet: &[u8]) -> u32 {
        u32::from_be_bytes(packet[4..8].try_into().unwrap())
    }

    #[test]
    fn a_key_press_keeps_its_timestamp_and_ends_three_times() {
        let all = packets("0 96\r\na=rtpmap:96 telephone-event/8000", PACKET_TIME * 2, "#,");
        assert_eq!((all[1].len(), all[1][1], all.len()), (172, 0, 2 + 13 + 50));
        let press: Vec<_> = all.iter().filter(|packet| packet[1] & 0x7f == 96).collect();
        assert!(
            press.iter().all(|packet| timestamp(packet).wrapping_sub(timestamp(&all[0])) == 320 && packet[12] == 11)
        );
        assert_eq!((press[0][1], press.iter().filter(|packet| packet[13] & 0x80 != 0).count()), (0x80 | 96, 3));
    }

    #[test]
    fn an_amr_frame_has_the_layout_and_a_mode_of_the_answer() {
        for (map, start, length, samples) in [
            ("AMR/8000", [0xf0, 0x40], 14, 160),
            ("AMR/8000\r\na=fmtp:99 mode-set=7", [0xf3, 0xc0], 32, 160),
            ("AMR-WB/16000\r\na=fmtp:99 octet-align=1; mode-set=8,2", [0xf0, 0x14], 34, 320),
        ] {
            let all = packets(&format!("99\r\na=rtpmap:99 {map}"), PACKET_TIME * 2, "");
            assert_eq!((all[0][1], &all[0][12..14], all[0].len() - 12), (99, &start[..], length), "{map}");
            assert_eq!(timestamp(&all[1]).wrapping_sub(timestamp(&all[0])), samples);
        }
    }
}
