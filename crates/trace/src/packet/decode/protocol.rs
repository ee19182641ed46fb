//! Names what is not followed further, so that a reader can tell whether it matters.

use std::fmt;

/// A protocol that is not followed further. `Display` gives its usual name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Protocol {
    /// A protocol that was known by its port or by its first bytes.
    Named(&'static str),
    /// The protocol with this EtherType.
    EtherType(u16),
    /// The protocol with this number in an IP header.
    Ip(u8),
}

/// Why a header leads to no IP packet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DeadEnd {
    Damaged,
    Other(Protocol),
}

const PORTS: [(u16, &str); 20] = [
    (22, "SSH"),
    (53, "DNS"),
    (67, "DHCP"),
    (80, "HTTP"),
    (123, "NTP"),
    (137, "NetBIOS"),
    (161, "SNMP"),
    (500, "IKE"),
    (514, "syslog"),
    (547, "DHCPv6"),
    (1194, "OpenVPN"),
    (1701, "L2TP"),
    (1900, "SSDP"),
    (2123, "GTP-C"),
    (3306, "MySQL"),
    (3868, "Diameter"),
    (5353, "mDNS"),
    (8805, "PFCP"),
    (37008, "TZSP"),
    (51820, "WireGuard"),
];

impl Protocol {
    pub(crate) fn over_udp(ports: [u16; 2], payload: &[u8]) -> Self {
        Self::Named(by_port(ports).unwrap_or(match payload {
            [0 | 1, _, _, _, 0x21, 0x12, 0xa4, 0x42, ..] => "STUN",
            [20..=23, 0xfe, ..] => "DTLS",
            [0xf8..=0xff, ..] if ports.contains(&5060) => "SigComp",
            [0x80..=0xbf, 200..=207, ..] => "RTCP",
            [0x80..=0xbf, ..] if payload.len() >= 12 => "RTP",
            _ => "other UDP",
        }))
    }

    pub(crate) fn over_tcp(ports: [u16; 2]) -> Self {
        Self::Named(by_port(ports).unwrap_or("other TCP"))
    }
}

fn by_port(ports: [u16; 2]) -> Option<&'static str> {
    PORTS.iter().find(|(port, _)| ports.contains(port)).map(|(_, name)| *name)
}

impl fmt::Display for Protocol {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match *self {
            Self::Named(name) => name,
            Self::EtherType(0..=1500) => "IEEE 802.2 LLC",
            Self::EtherType(0x0806) => "ARP",
            Self::EtherType(0x8809) => "LACP",
            Self::EtherType(0x8863) => "PPPoE discovery",
            Self::EtherType(0x888e) => "EAPOL",
            Self::EtherType(0x88cc) => "LLDP",
            Self::EtherType(0x88e5) => "MACsec",
            Self::EtherType(other) => return write!(out, "EtherType 0x{other:04x}"),
            Self::Ip(1 | 58) => "ICMP",
            Self::Ip(2) => "IGMP",
            Self::Ip(89) => "OSPF",
            Self::Ip(108) => "IPComp",
            Self::Ip(112) => "VRRP",
            Self::Ip(115) => "L2TP",
            Self::Ip(132) => "SCTP",
            Self::Ip(other) => return write!(out, "IP protocol {other}"),
        })
    }
}
