//! The `ipsec-3gpp` mechanism in Security-Client, -Server and -Verify (RFC 3329 2.2, TS 33.203 annex H).

use std::fmt;

use crate::Params;
use crate::grammar::number;

/// Stands in Require and Proxy-Require of a request under a security agreement.
pub const OPTION_TAG: &str = "sec-agree";
const MECHANISM: &str = "ipsec-3gpp";

/// The `alg` parameter: how ESP authenticates a packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Integrity {
    /// `hmac-md5-96`.
    HmacMd5,
    /// `hmac-sha-1-96`.
    HmacSha1,
    /// `aes-gmac`, which goes with no encryption.
    AesGmac,
    /// `null`, which goes only with AES-GCM, since that authenticates by itself.
    Null,
}

/// The `ealg` parameter: how ESP encrypts a packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encryption {
    /// Not at all, which is also what a missing `ealg` means.
    Null,
    /// `aes-cbc`, with a key of 128 bits.
    AesCbc,
    /// `aes-gcm`, with a key of 128 bits.
    AesGcm,
}

/// The pair of algorithms that one entry of a security header offers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Algorithms {
    /// Null only beside AES-GCM, since ESP is never used without authentication here.
    pub integrity: Integrity,
    /// May be null, which leaves the packets readable in a capture.
    pub encryption: Encryption,
}

impl Algorithms {
    /// Each pair as `alg/ealg`, in the usual order of preference.
    pub const NAMED: [(&str, Self); 6] = [
        ("hmac-sha-1-96/aes-cbc", Self { integrity: Integrity::HmacSha1, encryption: Encryption::AesCbc }),
        ("hmac-md5-96/aes-cbc", Self { integrity: Integrity::HmacMd5, encryption: Encryption::AesCbc }),
        ("hmac-sha-1-96/null", Self { integrity: Integrity::HmacSha1, encryption: Encryption::Null }),
        ("hmac-md5-96/null", Self { integrity: Integrity::HmacMd5, encryption: Encryption::Null }),
        ("null/aes-gcm", Self { integrity: Integrity::Null, encryption: Encryption::AesGcm }),
        ("aes-gmac/null", Self { integrity: Integrity::AesGmac, encryption: Encryption::Null }),
    ];

    /// The pair as `alg/ealg`, which is how a profile writes it.
    pub fn name(self) -> &'static str {
        Self::NAMED.iter().find(|(_, known)| *known == self).map_or("", |(name, _)| name)
    }
}

/// One side's protected ports, and the SPIs of what arrives at them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ProtectedPorts {
    /// The SPI of packets to the client port.
    pub spi_c: u32,
    /// The SPI of packets to the server port.
    pub spi_s: u32,
    /// The client port, from which requests leave.
    pub port_c: u16,
    /// The server port, at which requests arrive.
    pub port_s: u16,
}

/// One entry of a security header.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Mechanism {
    pub algorithms: Algorithms,
    pub ports: ProtectedPorts,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum MechanismError {
    /// Legal, but not spoken here.
    #[error("{0}")]
    Unsupported(String),
    #[error("`{0}` is missing or out of range")]
    Parameter(&'static str),
}

impl Mechanism {
    pub(crate) fn parse(entry: &str) -> Result<Self, MechanismError> {
        let (name, params) = Params::split_off(entry);
        if !name.eq_ignore_ascii_case(MECHANISM) {
            return Err(MechanismError::Unsupported(name.to_owned()));
        }
        for (param, usual) in [("prot", "esp"), ("mod", "trans")] {
            if let Some(other) = params.get(param).filter(|given| !given.eq_ignore_ascii_case(usual)) {
                return Err(MechanismError::Unsupported(format!("{param}={other}")));
            }
        }
        let alg = params.get("alg").ok_or(MechanismError::Parameter("alg"))?;
        let pair = format!("{alg}/{}", params.get("ealg").unwrap_or("null"));
        let known = Algorithms::NAMED.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(&pair));
        let (_, algorithms) = known.ok_or(MechanismError::Unsupported(pair))?;
        let spi = |name| {
            let spi = params.get(name).and_then(number::<u64>).and_then(|spi| u32::try_from(spi).ok());
            spi.filter(|spi| *spi > 0).ok_or(MechanismError::Parameter(name))
        };
        let port = |name| u16::try_from(spi(name)?).map_err(|_| MechanismError::Parameter(name));
        let ports = ProtectedPorts {
            spi_c: spi("spi-c")?,
            spi_s: spi("spi-s")?,
            port_c: port("port-c")?,
            port_s: port("port-s")?,
        };
        Ok(Self { algorithms, ports })
    }
}

impl fmt::Display for Mechanism {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let ProtectedPorts { spi_c, spi_s, port_c, port_s } = self.ports;
        let (alg, ealg) = self.algorithms.name().split_once('/').unwrap_or_default();
        write!(
            out,
            "{MECHANISM};prot=esp;mod=trans;spi-c={spi_c};spi-s={spi_s};port-c={port_c};port-s={port_s};alg={alg};ealg={ealg}"
        )
    }
}

/// The `q` of an entry, in thousandths.
pub(crate) fn preference(entry: &str) -> u32 {
    Params::split_off(entry).1.get("q").and_then(|q| q.parse::<f64>().ok()).map_or(0, |q| (q * 1000.0) as u32)
}

/// Whether two lists name the same mechanisms in the same order, with the same parameters in any (RFC 3329 2.3.1).
pub(crate) fn same_list<'a>(left: impl Iterator<Item = &'a str>, right: impl Iterator<Item = &'a str>) -> bool {
    let plain = |entry: &str| {
        let (name, params) = Params::split_off(entry);
        let value = |text: &str| text.parse::<f64>().map_or_else(|_| text.to_ascii_lowercase(), |n| n.to_string());
        let mut params: Vec<_> =
            params.iter().map(|(name, text)| (name.to_ascii_lowercase(), text.map(value))).collect();
        params.sort();
        (name.to_ascii_lowercase(), params)
    };
    left.map(plain).eq(right.map(plain))
}

#[cfg(test)]
mod tests {
    use super::*;

    const OFFER: &str =
        "ipsec-3gpp;prot=esp;mod=trans;spi-c=7;spi-s=4294967295;port-c=6301;port-s=6300;alg=hmac-md5-96;ealg=null";

    #[test]
    fn an_offer_is_read_in_any_spelling() {
        let offer = Mechanism::parse(OFFER).unwrap();
        assert_eq!(offer.ports, ProtectedPorts { spi_c: 7, spi_s: u32::MAX, port_c: 6301, port_s: 6300 });
        assert_eq!(offer.to_string(), OFFER);
        let terse = "IPSEC-3GPP; alg=HMAC-MD5-96; spi-c=0000000007; spi-s=4294967295; port-c=6301; port-s = 6300";
        assert_eq!(Mechanism::parse(terse), Ok(offer));
    }

    #[test]
    fn what_is_not_spoken_differs_from_what_is_wrong() {
        let changed = |usual, other| Mechanism::parse(&OFFER.replace(usual, other)).unwrap_err();
        assert_eq!(changed("null", "des-ede3-cbc"), MechanismError::Unsupported("hmac-md5-96/des-ede3-cbc".into()));
        assert_eq!(changed("trans", "UDP-enc-tun"), MechanismError::Unsupported("mod=UDP-enc-tun".into()));
        assert_eq!(changed("ipsec-3gpp", "tls"), MechanismError::Unsupported("tls".into()));
        assert_eq!(changed("4294967295", "4294967296"), MechanismError::Parameter("spi-s"));
        assert_eq!(changed("6301", "65536"), MechanismError::Parameter("port-c"));
        assert_eq!(changed("spi-c=7", "spi-c=0"), MechanismError::Parameter("spi-c"));
    }

    #[test]
    fn lists_are_compared_by_meaning() {
        let same = |left: &[&str], right: &[&str]| same_list(left.iter().copied(), right.iter().copied());
        assert!(same(&["ipsec-3gpp;q=0.1;spi-c=7"], &["IPsec-3gpp; SPI-C=007; q=0.100"]));
        assert!(!same(&["ipsec-3gpp;q=0.1;spi-c=7"], &["ipsec-3gpp;spi-c=7"]));
        assert!(!same(&["ipsec-3gpp;spi-c=7"], &["ipsec-3gpp;spi-c=8"]));
        assert!(!same(&["tls", "digest"], &["digest", "tls"]) && !same(&["tls"], &[]));
    }
}
