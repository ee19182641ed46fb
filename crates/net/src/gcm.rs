//! AES-GCM and AES-GMAC for ESP (RFC 4106, RFC 4543), keyed and salted as TS 33.203 annex I says.

use mwi_sip::auth::aka::SessionKeys;
use mwi_sip::auth::security::{Algorithms, Encryption, Integrity};
use ring::aead::{AES_128_GCM, Aad, LessSafeKey, Nonce, UnboundKey};
use ring::hmac;

pub(crate) const IV: usize = 8;
const TAG: usize = 16;
/// The SPI, the sequence number and the IV.
const START: usize = 8 + IV;

pub(crate) struct Gcm {
    key: LessSafeKey,
    salt: Vec<u8>,
    /// False for GMAC, which only authenticates.
    encrypts: bool,
}

impl Gcm {
    /// `None` for the algorithms that have an HMAC.
    pub(crate) fn of(algorithms: Algorithms, keys: &SessionKeys) -> Option<Self> {
        let (key, code, label) = match (algorithms.encryption, algorithms.integrity) {
            (Encryption::AesGcm, _) => (keys.cipher, 0x59, "AES_GCM_SALT"),
            (_, Integrity::AesGmac) => (keys.integrity, 0x58, "AES_GMAC_SALT"),
            _ => return None,
        };
        // The salt is the end of what the key derivation function of TS 33.220 gives for CK and IK.
        let input = [&[code], label.as_bytes(), &[0, label.len() as u8]].concat();
        let derived = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &[keys.cipher, keys.integrity].concat()), &input);
        Some(Self {
            key: LessSafeKey::new(UnboundKey::new(&AES_128_GCM, &key).ok()?),
            salt: derived.as_ref().last_chunk::<4>()?.to_vec(),
            encrypts: algorithms.encryption == Encryption::AesGcm,
        })
    }

    fn nonce(&self, packet: &[u8]) -> Option<Nonce> {
        Nonce::try_assume_unique_for_key(&[&self.salt, packet.get(START - IV..START)?].concat()).ok()
    }

    /// Protects a packet that has its header, its IV and its padded payload, and appends the tag.
    pub(crate) fn seal(&self, packet: &mut Vec<u8>) -> Option<()> {
        let nonce = self.nonce(packet)?;
        let tag = if self.encrypts {
            let (start, text) = packet.split_at_mut(START);
            self.key.seal_in_place_separate_tag(nonce, Aad::from(&start[..START - IV]), text)
        } else {
            self.key.seal_in_place_separate_tag(nonce, Aad::from(&packet[..]), &mut [])
        };
        packet.extend(tag.ok()?.as_ref());
        Some(())
    }

    /// The padded payload of a packet that is authentic.
    pub(crate) fn open(&self, packet: &[u8]) -> Option<Vec<u8>> {
        let nonce = self.nonce(packet)?;
        let (covered, tag) = packet.split_last_chunk::<TAG>()?;
        let text = covered.get(START..)?;
        if self.encrypts {
            let mut sealed = packet[START..].to_vec();
            Some(self.key.open_in_place(nonce, Aad::from(&packet[..START - IV]), &mut sealed).ok()?.to_vec())
        } else {
            self.key.open_in_place(nonce, Aad::from(covered), &mut tag.to_vec()).ok()?;
            Some(text.to_vec())
        }
    }
}
