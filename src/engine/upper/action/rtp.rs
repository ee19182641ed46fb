//! The media of a deposit: a G.711 tone (RFC 3551) and key presses (RFC 4733).

use std::time::Duration;

use mwi_sip::body::sdp::Codec;

pub const PACKET_TIME: Duration = Duration::from_millis(20);
const SAMPLES: u16 = 160;
/// One period of a 1 kHz tone.
const TONE_IN_MU_LAW: [u8; 8] = [0x1e, 0x0b, 0x0b, 0x1e, 0x9e, 0x8b, 0x8b, 0x9e];
const TONE_IN_A_LAW: [u8; 8] = [0x34, 0x21, 0x21, 0x34, 0xb4, 0xa1, 0xa1, 0xb4];
/// The keys in the order of their event codes.
const KEYS: &str = "0123456789*#ABCD";
/// A key is held for this many packets. Its end is then sent several times, and a pause follows.
const HELD: u16 = 5;
const END_COPIES: u16 = 3;
const PAUSE: usize = 5;
const VERSION_2: u8 = 0x80;
const MARKER_BIT: u8 = 0x80;
const END_BIT: u8 = 0x80;
const VOLUME: u8 = 10;

/// What one packet carries.
struct Frame {
    /// The payload type, with the marker bit.
    payload_type: u8,
    /// How many packets ago the key press began. Every packet of a press bears the time of that beginning.
    age: u16,
    payload: Vec<u8>,
}

impl Frame {
    fn tone() -> Self {
        Self { payload_type: Codec::Pcmu as u8, age: 0, payload: tone_in(Codec::Pcmu) }
    }

    fn key_press(payload_type: u8, code: u8, age: u16) -> Self {
        let [high, low] = (SAMPLES * (age + 1).min(HELD + 1)).to_be_bytes();
        let marker = if age == 0 { MARKER_BIT } else { 0 };
        let end = if age >= HELD { END_BIT } else { 0 };
        Self { payload_type: marker | payload_type, age, payload: vec![code, end | VOLUME, high, low] }
    }
}

/// One packet for each [`PACKET_TIME`]. Keys need the payload type that the other side gave them.
pub fn packets(tone: Duration, keys: &str, event_payload: Option<u8>) -> impl Iterator<Item = Vec<u8>> + use<> {
    let mut presses = Vec::new();
    if let Some(payload_type) = event_payload {
        for code in keys.chars().filter_map(|key| KEYS.find(key)) {
            presses.extend((0..HELD + END_COPIES).map(|age| Frame::key_press(payload_type, code as u8, age)));
            presses.extend(std::iter::repeat_with(Frame::tone).take(PAUSE));
        }
    }
    let source = fastrand::u32(..);
    let first_sequence = fastrand::u16(..);
    let tone = std::iter::repeat_with(Frame::tone).take((tone.as_millis() / PACKET_TIME.as_millis()) as usize);
    tone.chain(presses).zip(0u32..).map(move |(frame, number)| {
        let timestamp = (number - u32::from(frame.age)).wrapping_mul(SAMPLES.into());
        let mut packet = vec![VERSION_2, frame.payload_type];
        packet.extend(first_sequence.wrapping_add(number as u16).to_be_bytes());
        packet.extend(timestamp.to_be_bytes());
        packet.extend(source.to_be_bytes());
        packet.extend(frame.payload);
        packet
    })
}

/// Puts a packet of the tone into another codec. A key press stays as it is.
pub fn recode(packet: &mut Vec<u8>, codec: Codec) {
    const HEADER: usize = 12;
    if packet.get(1) == Some(&(Codec::Pcmu as u8)) && codec != Codec::Pcmu {
        packet[1] = codec as u8;
        packet.splice(HEADER.., tone_in(codec));
    }
}

fn tone_in(codec: Codec) -> Vec<u8> {
    let period = if codec == Codec::Pcma { TONE_IN_A_LAW } else { TONE_IN_MU_LAW };
    period.repeat(usize::from(SAMPLES) / period.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_press_keeps_its_timestamp_and_ends_three_times() {
        let all: Vec<_> = packets(Duration::from_millis(40), "#", Some(101)).collect();
        assert_eq!((all[1].len(), all[1][1], &all[1][4..8]), (172, 0, &160u32.to_be_bytes()[..]));
        let press: Vec<_> = all.iter().filter(|packet| packet[1] & 0x7f == 101).collect();
        assert!(press.iter().all(|packet| packet[4..8] == 320u32.to_be_bytes() && packet[12] == 11));
        assert_eq!((press[0][1], press.iter().filter(|packet| packet[13] & 0x80 != 0).count()), (0x80 | 101, 3));
    }
}
