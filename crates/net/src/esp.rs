//! ESP in transport mode (RFC 4303), keyed as TS 33.203 annex I says. No I/O.

use aes::Aes128;
use aes::cipher::{Array, BlockModeDecrypt, BlockModeEncrypt, KeyIvInit};
use hmac::{Hmac, KeyInit, Mac};
use md5::Md5;
use mwi_sip::auth::aka::SessionKeys;
use mwi_sip::auth::security::{Algorithms, Encryption, Integrity};
use sha1::Sha1;

use crate::gcm::{self, Gcm};

/// The SPI and the sequence number.
const HEADER: usize = 8;
/// Both HMACs are cut to 96 bits (RFC 2403, RFC 2404).
const ICV: usize = 12;
const BLOCK: usize = 16;

/// What a packet carries.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Payload {
    /// The IP protocol number.
    pub protocol: u8,
    pub bytes: Vec<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum EspError {
    #[error("is too short, or its length does not fit the cipher")]
    Length,
    #[error("fails its integrity check, so the key or the algorithm is not the agreed one")]
    Integrity,
    #[error("does not decrypt to a padded payload, so the key or the cipher is not the agreed one")]
    Padding,
    #[error("repeats a sequence number, or is too old")]
    Replay,
}

pub(crate) fn spi_of(packet: &[u8]) -> Option<u32> {
    packet.first_chunk().copied().map(u32::from_be_bytes)
}

/// The algorithms with their keys.
#[derive(Clone, Copy)]
pub(crate) struct Transform {
    pub algorithms: Algorithms,
    pub keys: SessionKeys,
}

impl Transform {
    /// SHA-1 takes IK with 32 zero bits appended, which is how HMAC pads a key anyway.
    fn icv(&self, covered: &[u8]) -> [u8; ICV] {
        fn of<M: Mac + KeyInit>(key: &[u8], covered: &[u8]) -> [u8; ICV] {
            let Ok(mac) = M::new_from_slice(key) else { unreachable!("HMAC takes a key of any length") };
            let whole = mac.chain_update(covered).finalize().into_bytes();
            std::array::from_fn(|at| whole[at])
        }
        match self.algorithms.integrity {
            Integrity::HmacMd5 => of::<Hmac<Md5>>(&self.keys.integrity, covered),
            // GCM and GMAC have a tag of their own, and never come here.
            Integrity::HmacSha1 | Integrity::AesGmac | Integrity::Null => {
                of::<Hmac<Sha1>>(&self.keys.integrity, covered)
            }
        }
    }

    /// Null encryption has no use for the IV.
    pub(crate) fn seal(&self, spi: u32, sequence: u32, iv: [u8; BLOCK], payload: &Payload) -> Vec<u8> {
        let encrypts = self.algorithms.encryption == Encryption::AesCbc;
        let mut text = payload.bytes.clone();
        // The padding fills the last block, in which two more bytes give its length and the protocol.
        let alignment = if encrypts { BLOCK } else { 4 };
        let unpadded = text.len() + 2;
        let padding = (unpadded.next_multiple_of(alignment) - unpadded) as u8;
        text.extend((1..=padding).chain([padding, payload.protocol]));
        let mut packet = [spi.to_be_bytes(), sequence.to_be_bytes()].concat();
        if let Some(gcm) = Gcm::of(self.algorithms, &self.keys) {
            packet.extend(&iv[..gcm::IV]);
            packet.extend(text);
            // Only a payload of many gigabytes cannot be sealed, and that must not leave unprotected.
            return gcm.seal(&mut packet).map_or_else(Vec::new, |()| packet);
        }
        if encrypts {
            let mut cipher = cbc::Encryptor::<Aes128>::new(&self.keys.cipher.into(), &iv.into());
            cipher.encrypt_blocks(Array::slice_as_chunks_mut(&mut text).0);
            packet.extend(iv);
        }
        packet.extend(text);
        packet.extend(self.icv(&packet));
        packet
    }

    /// Authenticates and decrypts a packet, whatever its SPI. Gives its sequence number too.
    pub(crate) fn open(&self, packet: &[u8]) -> Result<(u32, Payload), EspError> {
        let &[_, _, _, _, sequence @ ..] = packet.first_chunk::<HEADER>().ok_or(EspError::Length)?;
        let mut bytes = match Gcm::of(self.algorithms, &self.keys) {
            Some(gcm) => gcm.open(packet).ok_or(EspError::Integrity)?,
            None => self.open_with_hmac(packet)?,
        };
        let (padded, &[padding, protocol]) = bytes.split_last_chunk::<2>().ok_or(EspError::Length)?;
        let length = padded.len().checked_sub(padding.into()).ok_or(EspError::Padding)?;
        if !padded[length..].iter().copied().eq(1..=padding) {
            return Err(EspError::Padding);
        }
        bytes.truncate(length);
        Ok((u32::from_be_bytes(sequence), Payload { protocol, bytes }))
    }

    fn open_with_hmac(&self, packet: &[u8]) -> Result<Vec<u8>, EspError> {
        let (covered, icv) = packet.split_last_chunk::<ICV>().ok_or(EspError::Length)?;
        let text = covered.get(HEADER..).ok_or(EspError::Length)?;
        // Every byte is compared, so that the time taken does not tell where the first difference is.
        let difference = self.icv(covered).iter().zip(icv).fold(0, |bits, (ours, theirs)| bits | (ours ^ theirs));
        if difference != 0 {
            return Err(EspError::Integrity);
        }
        self.decrypt(text).ok_or(EspError::Length)
    }

    fn decrypt(&self, text: &[u8]) -> Option<Vec<u8>> {
        if self.algorithms.encryption == Encryption::Null {
            return Some(text.to_vec());
        }
        let (iv, blocks) = text.split_first_chunk::<BLOCK>().filter(|(_, blocks)| blocks.len() % BLOCK == 0)?;
        let mut plain = blocks.to_vec();
        let mut cipher = cbc::Decryptor::<Aes128>::new(&self.keys.cipher.into(), &(*iv).into());
        cipher.decrypt_blocks(Array::slice_as_chunks_mut(&mut plain).0);
        Some(plain)
    }

    /// The payload's destination port, if these are the packet's keys. A cheap filter before [`Self::open`], and no
    /// proof.
    pub(crate) fn guess_port(&self, packet: &[u8]) -> Option<u16> {
        let start = match Gcm::of(self.algorithms, &self.keys) {
            Some(gcm) => gcm.open(packet)?,
            None => self.decrypt(packet.get(HEADER..packet.len().min(HEADER + 2 * BLOCK))?)?,
        };
        start.get(2..)?.first_chunk().copied().map(u16::from_be_bytes)
    }
}

/// The 64 latest sequence numbers of an inbound association (RFC 4303 3.4.3).
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct ReplayWindow {
    highest: u32,
    /// Bit n stands for the number n below the highest.
    seen: u64,
}

impl ReplayWindow {
    /// Records a sequence number unless it is a replay. Call this only for a packet that has been authenticated.
    pub(crate) fn admit(&mut self, sequence: u32) -> Result<(), EspError> {
        if sequence > self.highest {
            self.seen = self.seen.checked_shl(sequence - self.highest).unwrap_or(0);
            self.highest = sequence;
        }
        let bit = 1u64.checked_shl(self.highest - sequence).ok_or(EspError::Replay)?;
        if sequence == 0 || self.seen & bit != 0 {
            return Err(EspError::Replay);
        }
        self.seen |= bit;
        Ok(())
    }
}

/// What must hold for any bytes: as a packet, as an authentic packet, as a payload and as sequence numbers.
#[cfg(any(test, fuzzing))]
pub(crate) fn check_invariants(bytes: &[u8]) {
    for (_, algorithms) in Algorithms::NAMED {
        let transform = Transform { algorithms, keys: SessionKeys { cipher: [3; 16], integrity: [5; 16] } };
        let _ = (transform.open(bytes), transform.guess_port(bytes));
        if Gcm::of(algorithms, &transform.keys).is_none() {
            assert_ne!(transform.open(&[bytes, &transform.icv(bytes)].concat()).err(), Some(EspError::Integrity));
        }
        let payload = Payload { protocol: 17, bytes: bytes.to_vec() };
        let mut packet = transform.seal(256, 9, [7; BLOCK], &payload);
        assert_eq!((spi_of(&packet), packet.len() % 4), (Some(256), 0));
        assert_eq!(transform.open(&packet), Ok((9, payload)));
        if let [_, _, high, low, ..] = *bytes {
            assert_eq!(transform.guess_port(&packet), Some(u16::from_be_bytes([high, low])));
        }
        let at = bytes.iter().map(|byte| usize::from(*byte)).sum::<usize>() % packet.len();
        packet[at] ^= 1;
        assert_eq!(transform.open(&packet), Err(EspError::Integrity));
    }
    let (mut window, mut taken) = (ReplayWindow::default(), std::collections::BTreeSet::new());
    for sequence in bytes.iter().map(|byte| u32::from(*byte)) {
        let fresh =
            sequence > 0 && taken.last().is_none_or(|highest| sequence + 64 > *highest) && taken.insert(sequence);
        assert_eq!(window.admit(sequence).is_ok(), fresh);
    }
}
