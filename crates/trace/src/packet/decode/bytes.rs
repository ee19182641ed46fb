//! Numbers and addresses in network byte order.

use std::net::IpAddr;

pub(crate) fn u16_at(bytes: &[u8], at: usize) -> Option<u16> {
    bytes.get(at..)?.first_chunk().copied().map(u16::from_be_bytes)
}

/// `None` unless `value` has the length of an IPv4 or an IPv6 address.
pub(crate) fn ip_address(value: &[u8]) -> Option<IpAddr> {
    if let Ok(octets) = <[u8; 4]>::try_from(value) {
        return Some(IpAddr::from(octets));
    }
    <[u8; 16]>::try_from(value).map(IpAddr::from).ok()
}
