//! IMS AKA with Milenage: nonces, responses, session keys and sequence numbers (RFC 3310, TS 33.102 6.3).

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use milenage::Milenage;

/// The low five bits of a sequence number are its index (TS 33.102 C.3.2).
const INDEX_BITS: u32 = 5;
/// The start of 2025. From then, the 43 bits above the index hold the milliseconds of 278 years.
const EPOCH: Duration = Duration::from_secs(1_735_689_600);
const AMF: [u8; 2] = [0x80, 0];
/// MAC-S is computed with an AMF of zero (TS 33.102 6.3.3).
const RESYNC_AMF: [u8; 2] = [0, 0];

/// One SIM's long-term keys. Clones share the network's count of the sequence numbers.
#[derive(Clone)]
pub struct AkaKeys {
    k: [u8; 16],
    opc: [u8; 16],
    counter: Arc<Mutex<Counter>>,
}

#[derive(Default)]
struct Counter {
    /// The latest sequence number, without its index.
    latest: u64,
    /// The SIM has reported its own sequence number, so the count no longer follows the clock.
    follows_sim: bool,
}

impl PartialEq for AkaKeys {
    fn eq(&self, other: &Self) -> bool {
        (self.k, self.opc) == (other.k, other.opc)
    }
}

impl Eq for AkaKeys {}

/// CK and IK, which last for one authentication.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SessionKeys {
    /// CK, from which the ESP encryption key is taken.
    pub cipher: [u8; 16],
    /// IK, from which the ESP integrity key is taken.
    pub integrity: [u8; 16],
}

/// What a SIM learns from a challenge that comes from its own network.
pub struct Authenticated {
    /// RES, the digest password.
    pub response: [u8; 8],
    /// The keys for the security associations of this authentication.
    pub keys: SessionKeys,
    /// The network's sequence number, which the SIM compares with the highest that it has accepted.
    pub sequence: u64,
}

/// Why a nonce or an `auts` was not accepted.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
pub enum AkaError {
    /// The nonce is too short, or is not base64.
    #[error("the AKA nonce is not RAND and AUTN in base64")]
    Nonce,
    /// The nonce was made with other keys.
    #[error("the network's AKA code does not verify; check this user's `k` and `op` or `opc`")]
    Mac,
    /// The `auts` is malformed, or was made with other keys.
    #[error("the SIM's `auts` does not verify; check this user's `k` and `op` or `opc`")]
    Auts,
}

impl AkaKeys {
    /// Takes the subscriber key K and the operator key that is already derived for this SIM.
    pub fn with_opc(k: [u8; 16], opc: [u8; 16]) -> Self {
        Self { k, opc, counter: Arc::default() }
    }

    /// Takes the subscriber key K and the operator key OP, and derives OPc from both.
    pub fn with_op(k: [u8; 16], op: [u8; 16]) -> Self {
        Self::with_opc(k, *Milenage::new_with_op(k, op).opc())
    }

    /// The same keys on another SIM, which counts for itself.
    pub fn on_another_sim(&self) -> Self {
        Self::with_opc(self.k, self.opc)
    }

    fn milenage(&self) -> Milenage {
        Milenage::new_with_opc(self.k, self.opc)
    }

    /// The network's side: a nonce with the next sequence number. That follows the clock
    /// (TS 33.102 C.1.1), so it rises from one run to the next with nothing kept on disk.
    pub fn challenge(&self, rand: [u8; 16], now: SystemTime) -> String {
        let mut counter = self.counter.lock().unwrap_or_else(PoisonError::into_inner);
        let earliest = if counter.follows_sim {
            0
        } else {
            now.duration_since(SystemTime::UNIX_EPOCH + EPOCH).map_or(0, |time| time.as_millis() as u64)
        };
        counter.latest = earliest.max(counter.latest + 1);
        self.nonce(rand, to_octets(counter.latest << INDEX_BITS), AMF)
    }

    fn nonce(&self, rand: [u8; 16], sqn: [u8; 6], amf: [u8; 2]) -> String {
        let mut milenage = self.milenage();
        let (.., anonymity_key) = milenage.f2345(&rand);
        let mac = milenage.f1(&rand, &sqn, &amf);
        STANDARD.encode([&rand[..], &xor(sqn, anonymity_key), &amf, &mac].concat())
    }

    /// The network's side: goes on from the SIM's own sequence number (TS 33.102 6.3.5).
    pub fn resynchronise(&self, nonce: &str, auts: &str) -> Result<(), AkaError> {
        let (rand, _) = split_nonce(nonce)?;
        let auts = STANDARD.decode(auts).map_err(|_| AkaError::Auts)?;
        let (hidden_sqn, mac) = auts.split_first_chunk::<6>().ok_or(AkaError::Auts)?;
        let mut milenage = self.milenage();
        let sqn = xor(*hidden_sqn, milenage.f5star(&rand));
        if milenage.f1star(&rand, &sqn, &RESYNC_AMF) != mac {
            return Err(AkaError::Auts);
        }
        *self.counter.lock().unwrap_or_else(PoisonError::into_inner) =
            Counter { latest: from_octets(sqn) >> INDEX_BITS, follows_sim: true };
        Ok(())
    }

    /// The user's side: authenticates the network. Whether the sequence number is fresh is for the caller to say.
    pub fn authenticate(&self, nonce: &str) -> Result<Authenticated, AkaError> {
        let (rand, autn) = split_nonce(nonce)?;
        let (hidden_sqn, rest) = autn.split_first_chunk::<6>().ok_or(AkaError::Nonce)?;
        let (amf, rest) = rest.split_first_chunk::<2>().ok_or(AkaError::Nonce)?;
        let mac = rest.first_chunk::<8>().ok_or(AkaError::Nonce)?;
        let mut milenage = self.milenage();
        let (response, cipher, integrity, anonymity_key) = milenage.f2345(&rand);
        let sqn = xor(*hidden_sqn, anonymity_key);
        if milenage.f1(&rand, &sqn, amf) != *mac {
            return Err(AkaError::Mac);
        }
        Ok(Authenticated { response, keys: SessionKeys { cipher, integrity }, sequence: from_octets(sqn) })
    }

    /// The user's side: the `auts` that refuses this nonce and names the SIM's highest sequence number.
    pub fn auts(&self, nonce: &str, highest: u64) -> Result<String, AkaError> {
        let (rand, _) = split_nonce(nonce)?;
        let sqn = to_octets(highest);
        let mut milenage = self.milenage();
        let hidden_sqn = xor(sqn, milenage.f5star(&rand));
        Ok(STANDARD.encode([&hidden_sqn[..], &milenage.f1star(&rand, &sqn, &RESYNC_AMF)].concat()))
    }
}

fn split_nonce(nonce: &str) -> Result<([u8; 16], Vec<u8>), AkaError> {
    let bytes = STANDARD.decode(nonce).map_err(|_| AkaError::Nonce)?;
    bytes.split_first_chunk::<16>().map(|(rand, autn)| (*rand, autn.to_vec())).ok_or(AkaError::Nonce)
}

fn to_octets(sequence: u64) -> [u8; 6] {
    let [_, _, octets @ ..] = sequence.to_be_bytes();
    octets
}

fn from_octets(octets: [u8; 6]) -> u64 {
    octets.into_iter().fold(0, |number, octet| number << 8 | u64::from(octet))
}

fn xor(left: [u8; 6], right: [u8; 6]) -> [u8; 6] {
    std::array::from_fn(|at| left[at] ^ right[at])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Test set 1 of TS 35.208.
    #[test]
    fn published_vector() {
        let k = 0x465b5ce8b199b49faa5f0a2ee238a6bc_u128.to_be_bytes();
        let keys = AkaKeys::with_op(k, 0xcdc202d5123e20f62b6d676ac72cb318_u128.to_be_bytes());
        assert!(keys == AkaKeys::with_opc(k, 0xcd63cb71954a9f4e48a5994e37a02baf_u128.to_be_bytes()));
        let rand = 0x23553cbe9637a89d218ae64dae47bf35_u128.to_be_bytes();
        let nonce = keys.nonce(rand, [0xff, 0x9b, 0xb4, 0xd0, 0xb6, 0x07], [0xb9, 0xb9]);
        assert_eq!(STANDARD.decode(&nonce).unwrap()[16..], 0x55f328b43577b9b94a9ffac354dfafb3_u128.to_be_bytes());
        let found = keys.authenticate(&nonce).unwrap();
        assert_eq!((found.response, found.sequence), (0xa54211d5e3ba50bf_u64.to_be_bytes(), 0xff9bb4d0b607));
        assert_eq!(found.keys.cipher, 0xb40ba9a3c58b2a05bbf0d987b21bf8cb_u128.to_be_bytes());
        assert_eq!(found.keys.integrity, 0xf769bcd751044604127672711c6d3441_u128.to_be_bytes());
        // With a sequence number of zero, AUTS starts with the bare f5*.
        assert_eq!(STANDARD.decode(keys.auts(&nonce, 0).unwrap()).unwrap()[..6], to_octets(0x451e8beca43b));
        assert_eq!(AkaKeys::with_op(k, [0; 16]).authenticate(&nonce).err(), Some(AkaError::Mac));
        assert_eq!(keys.authenticate("c2hvcnQ=").err(), Some(AkaError::Nonce));
    }

    fn next(keys: &AkaKeys, now: SystemTime) -> u64 {
        keys.authenticate(&keys.challenge([7; 16], now)).unwrap().sequence
    }

    #[test]
    fn the_sequence_number_rises_across_copies_and_runs() {
        let (keys, now) = (AkaKeys::with_opc([1; 16], [2; 16]), SystemTime::UNIX_EPOCH + EPOCH * 2);
        let (first, second) = (next(&keys, now), next(&keys.clone(), now));
        assert_eq!(second, first + 32);
        assert!(next(&keys.on_another_sim(), now + Duration::from_millis(10)) > second);
    }

    #[test]
    fn auts_moves_the_count_up_or_down_to_the_sim() {
        let (keys, now) = (AkaKeys::with_opc([1; 16], [2; 16]), SystemTime::UNIX_EPOCH + EPOCH * 2);
        let nonce = keys.challenge([7; 16], now);
        for (highest, following) in [(0xf000_0000_0003, 0xf000_0000_0020), (64, 96)] {
            keys.resynchronise(&nonce, &keys.auts(&nonce, highest).unwrap()).unwrap();
            assert_eq!(next(&keys, now), following);
        }
        let forged = AkaKeys::with_opc([9; 16], [2; 16]).auts(&nonce, 0).unwrap();
        for auts in [&forged, "", "c2hvcnQ=", "?"] {
            assert_eq!(keys.resynchronise(&nonce, auts), Err(AkaError::Auts));
        }
        assert_eq!(next(&keys, now), 128);
    }
}
