//! ESP against arbitrary bytes, and against a real phone's packets.

use etherparse::{IpNumber, Ipv4Slice};
use mwi_sip::auth::aka::SessionKeys;
use mwi_sip::auth::security::Algorithms;
use pcap_file::pcapng::{Block, PcapNgReader};

use super::esp::{Payload, Transform, check_invariants, spi_of};

/// The first packet is from scapy's ESP, and the second from the AES-GCM of Python's cryptography package.
#[test]
fn gcm_and_gmac_give_the_packets_of_other_implementations() {
    let [.., (_, gcm), (_, gmac)] = Algorithms::NAMED;
    let payload = Payload { protocol: 253, bytes: b"hello".to_vec() };
    for (algorithms, expected) in [
        (gcm, "00000100000000090707070707070707229d8cf3d60ffa7af9c6900a4630315075f5ddd102d4c95b"),
        (gmac, "0000010000000009070707070707070768656c6c6f0101fd95c51d2bfe7ba46f6318191bff949788"),
    ] {
        let transform = Transform { algorithms, keys: SessionKeys { cipher: [3; 16], integrity: [5; 16] } };
        let packet = transform.seal(256, 9, [7; 16], &payload);
        assert_eq!(packet.iter().map(|byte| format!("{byte:02x}")).collect::<String>(), expected);
    }
}

#[test]
fn any_bytes_keep_the_invariants() {
    let mut dice = fastrand::Rng::with_seed(1);
    for length in (0..200).chain([1500, 9000]) {
        check_invariants(&std::iter::repeat_with(|| dice.u8(..)).take(length).collect::<Vec<_>>());
    }
}

/// The ESP in an IPv4 packet, also inside a GTP-U tunnel, and whether another fragment follows.
fn esp_in(packet: &[u8]) -> Option<(Vec<u8>, bool)> {
    let ip = Ipv4Slice::from_slice(packet).ok()?;
    match (ip.payload().ip_number, ip.payload().payload) {
        (IpNumber::ENCAPSULATING_SECURITY_PAYLOAD, esp) => Some((esp.to_vec(), ip.header().more_fragments())),
        (IpNumber::UDP, [_, _, 0x08, 0x68, _, _, _, _, gtp @ ..]) => {
            esp_in(gtp.get(if gtp.first()? & 7 == 0 { 8 } else { 12 }..)?)
        }
        _ => None,
    }
}

/// The file is docs/assets/pcapng/ipsec_reg.pcapng of Open5GS, whose licence keeps it out of this repository.
#[test]
#[ignore = "needs the capture that VOLTE_CAPTURE names"]
fn every_packet_of_a_real_phone_verifies() {
    const COOKED_HEADER: usize = 16;
    let file = std::fs::read(std::env::var("VOLTE_CAPTURE").unwrap()).unwrap();
    let key = |name: &str| {
        let start = memchr::memmem::find(&file, format!(" {name}=\"").as_bytes()).unwrap() + name.len() + 3;
        u128::from_str_radix(std::str::from_utf8(&file[start..start + 32]).unwrap(), 16).unwrap().to_be_bytes()
    };
    let keys = SessionKeys { cipher: key("ck"), integrity: key("ik") };
    let [_, _, (_, sha1), (_, md5), ..] = Algorithms::NAMED;
    let (mut reader, mut verified) = (PcapNgReader::new(&file[..]).unwrap(), 0);
    let mut fragments = Vec::new();
    while let Some(block) = reader.next_block() {
        let Block::EnhancedPacket(frame) = block.unwrap().0 else { continue };
        let Some((fragment, more)) = esp_in(&frame.data[COOKED_HEADER..]) else { continue };
        fragments.extend(fragment);
        if more {
            continue;
        }
        let packet = std::mem::take(&mut fragments);
        let (_, payload) = Transform { algorithms: md5, keys }.open(&packet).unwrap();
        let port = u16::from_be_bytes([payload.bytes[2], payload.bytes[3]]);
        assert!([(101, 6100), (25656, 6301), (25657, 6300)].contains(&(spi_of(&packet).unwrap(), port)));
        assert!([6, 17].contains(&payload.protocol));
        assert!(Transform { algorithms: sha1, keys }.open(&packet).is_err());
        verified += 1;
    }
    assert_eq!(verified, 42);
}
