//! IMS AKA nonces and responses with Milenage (RFC 3310, TS 33.102 6.3).

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use milenage::Milenage;

#[derive(Clone, PartialEq, Eq)]
pub struct AkaKeys {
    k: [u8; 16],
    opc: [u8; 16],
}

#[derive(Debug, thiserror::Error, PartialEq, Eq)]
pub enum AkaError {
    #[error("the AKA nonce is not RAND and AUTN in base64")]
    Nonce,
    #[error("the network's AKA code does not verify; check this user's `k` and `op` or `opc`")]
    Mac,
}

impl AkaKeys {
    pub fn with_opc(k: [u8; 16], opc: [u8; 16]) -> Self {
        Self { k, opc }
    }

    pub fn with_op(k: [u8; 16], op: [u8; 16]) -> Self {
        Self { k, opc: *Milenage::new_with_op(k, op).opc() }
    }

    /// The network's side: RAND and AUTN as a digest nonce.
    pub fn nonce(&self, rand: [u8; 16], sqn: [u8; 6], amf: [u8; 2]) -> String {
        let mut milenage = Milenage::new_with_opc(self.k, self.opc);
        let (.., anonymity_key) = milenage.f2345(&rand);
        let mac = milenage.f1(&rand, &sqn, &amf);
        STANDARD.encode([&rand[..], &xor(sqn, anonymity_key), &amf, &mac].concat())
    }

    /// The user's side: authenticates the network and gives RES, the digest password.
    /// Any sequence number is taken, because no card's counter is kept.
    pub fn respond(&self, nonce: &str) -> Result<[u8; 8], AkaError> {
        let bytes = STANDARD.decode(nonce).map_err(|_| AkaError::Nonce)?;
        let (rand, rest) = bytes.split_first_chunk::<16>().ok_or(AkaError::Nonce)?;
        let (hidden_sqn, rest) = rest.split_first_chunk::<6>().ok_or(AkaError::Nonce)?;
        let (amf, rest) = rest.split_first_chunk::<2>().ok_or(AkaError::Nonce)?;
        let mac = rest.first_chunk::<8>().ok_or(AkaError::Nonce)?;
        let mut milenage = Milenage::new_with_opc(self.k, self.opc);
        let (res, _, _, anonymity_key) = milenage.f2345(rand);
        if milenage.f1(rand, &xor(*hidden_sqn, anonymity_key), amf) == *mac { Ok(res) } else { Err(AkaError::Mac) }
    }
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
        assert_eq!(keys.respond(&nonce), Ok(0xa54211d5e3ba50bf_u64.to_be_bytes()));
        assert_eq!(AkaKeys::with_op(k, [0; 16]).respond(&nonce), Err(AkaError::Mac));
        assert_eq!(keys.respond("c2hvcnQ="), Err(AkaError::Nonce));
    }
}
