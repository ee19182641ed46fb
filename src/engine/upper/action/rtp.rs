//! The media of a deposit: a G.711 tone (RFC 3551) and key presses (RFC 4733).

use std::time::Duration;

use mwi_sip::body::sdp::Codec;

pub const PACKET_TIME: Duration = Duration::from_millis(20);
const SAMPLES: u16 = 160;
/// One period of a 1 kHz tone in mu-law, and in A-law.
const TONES: [[u8; 8]; 2] =
    [[0x1e, 0x0b, 0x0b, 0x1e, 0x9e, 0x8b, 0x8b, 0x9e], [0x34, 0x21, 0x21, 0x34, 0xb4, 0xa1, 0xa1, 0xb4]];
const KEYS: &str = "0123456789*#ABCD";
/// A key is held for this many packets; its end is then sent three times, and a pause follows.
const HELD: u16 = 5;

/// One packet for each [`PACKET_TIME`]. Keys need the payload type that the other side gave them.
pub fn packets(tone: Duration, keys: &str, event_payload: Option<u8>) -> impl Iterator<Item = Vec<u8>> + use<> {
    let audio = || (Codec::Pcmu as u8, 0, tone_in(Codec::Pcmu));
    let codes: Vec<(u8, u8)> =
        keys.chars().filter_map(|key| Some((event_payload?, u8::try_from(KEYS.find(key)?).ok()?))).collect();
    let presses = codes.into_iter().flat_map(move |(payload, code)| {
        let press = (0..HELD + 3).map(move |age| {
            let [high, low] = (SAMPLES * (age + 1).min(HELD + 1)).to_be_bytes();
            let (marker, end) = (if age == 0 { 0x80 } else { 0 }, if age >= HELD { 0x80 } else { 0 });
            (marker | payload, age, vec![code, end | 10, high, low])
        });
        press.chain(std::iter::repeat_with(audio).take(5))
    });
    let (source, first) = (fastrand::u32(..), fastrand::u16(..));
    let tone = std::iter::repeat_with(audio).take((tone.as_millis() / PACKET_TIME.as_millis()) as usize);
    tone.chain(presses).zip(0u32..).map(move |((kind, age, payload), number)| {
        // Every packet of a key press bears the time at which the press began.
        let time = (number - u32::from(age)).wrapping_mul(SAMPLES.into());
        [
            &[0x80, kind][..],
            &first.wrapping_add(number as u16).to_be_bytes(),
            &time.to_be_bytes(),
            &source.to_be_bytes(),
            &payload,
        ]
        .concat()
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
    let period = TONES[usize::from(codec == Codec::Pcma)];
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
