//! Where the tester may send: to any port of the IUT's address, and to the other addresses that the profile names.

use std::net::{IpAddr, SocketAddr};

use mwi_net::Host;
use mwi_sip::{HostPort, Peer, Transport, Uri};

use crate::engine::verdict::Obstacle;

pub struct IutAddresses {
    iut: Option<Peer>,
    /// Each name or address of the IUT with its IP address. One with a port stands for that port alone.
    known: Vec<(Host, IpAddr)>,
}

impl IutAddresses {
    pub fn new(named: Option<&Host>, iut: Option<Peer>, mut known: Vec<(Host, IpAddr)>) -> Self {
        let name = named.map(|host| host.name.clone()).unwrap_or_default();
        known.extend(iut.map(|peer| (Host { name, port: None }, peer.address.ip())));
        Self { iut, known }
    }

    pub fn hosts(&self) -> impl Iterator<Item = IpAddr> {
        self.known.iter().map(|(_, ip)| *ip)
    }

    /// The address of a host, unless the host is a name that the profile does not have.
    pub fn ip_of(&self, host: &str) -> Option<IpAddr> {
        let literal = Host { name: host.to_owned(), port: None }.literal(0).map(|address| address.ip());
        literal.or_else(|| Some(self.known.iter().find(|(known, _)| known.name.eq_ignore_ascii_case(host))?.1))
    }

    /// The peer for a Contact or a route entry, by its `maddr` and `transport` too (RFC 3263 4).
    /// The IUT's own address stands for an unknown name, as an outbound proxy does.
    pub fn next_hop(&self, uri: &str) -> Result<Option<Peer>, Obstacle> {
        let Some((iut, uri)) = self.iut.zip(Uri::parse(uri).ok()) else { return Ok(self.iut) };
        if uri.scheme.eq_ignore_ascii_case("sips") && iut.transport != Transport::Tls {
            return Err(Obstacle::OtherTransport { transport: Transport::Tls.token().to_owned() });
        }
        let target = HostPort { host: uri.param("maddr").unwrap_or(uri.host_port.host), port: uri.host_port.port };
        let transport = transport_of(&uri, iut.transport);
        let port = target.port.unwrap_or(transport.as_ref().unwrap_or(&iut.transport).default_port());
        let literal = target.ip();
        let is_named = |(host, ip): &&(Host, IpAddr)| {
            literal.map_or_else(|| host.name.eq_ignore_ascii_case(target.host), |literal| literal == *ip)
                && host.port.is_none_or(|only| only == port)
        };
        let address = match (self.known.iter().find(is_named), literal) {
            // A name without a port is what SRV has already resolved.
            (Some((_, ip)), None) if target.port.is_none() && *ip == iut.address.ip() => iut.address,
            (Some((_, ip)), _) => SocketAddr::new(*ip, port),
            (None, Some(foreign)) => return Err(Obstacle::ForeignAddress { address: SocketAddr::new(foreign, port) }),
            (None, None) => return Ok(Some(iut)),
        };
        Ok(Some(Peer { address, transport: transport? }))
    }
}

/// A URI without `transport` keeps that of the run, and a run over TLS never leaves TLS.
fn transport_of(uri: &Uri, usual: Transport) -> Result<Transport, Obstacle> {
    let Some(named) = uri.param("transport") else { return Ok(usual) };
    match named.to_ascii_lowercase().as_str() {
        "udp" | "tcp" | "tls" if usual == Transport::Tls => Ok(usual),
        "udp" => Ok(Transport::Udp),
        "tcp" => Ok(Transport::Tcp),
        _ => Err(Obstacle::OtherTransport { transport: named.to_ascii_uppercase() }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_iuts_addresses_are_followed() {
        let iut = Peer { address: "127.0.0.1:5070".parse().unwrap(), transport: Transport::Udp };
        let host = |name: &str, port| Host { name: name.into(), port };
        let others = vec![(host("127.0.0.2", Some(5080)), "127.0.0.2".parse().unwrap())];
        let addresses = IutAddresses::new(Some(&host("as.home1.net", None)), Some(iut), others);
        for (uri, peer) in [
            ("sip:a@127.0.0.1:5072", "127.0.0.1:5072 over UDP"),
            ("sip:127.0.0.1", "127.0.0.1:5060 over UDP"),
            ("sip:AS.home1.net:5074", "127.0.0.1:5074 over UDP"),
            ("sip:as.home1.net", "127.0.0.1:5070 over UDP"),
            ("sip:elsewhere.net:9", "127.0.0.1:5070 over UDP"),
            ("sip:127.0.0.2:5080;lr", "127.0.0.2:5080 over UDP"),
            ("sip:127.0.0.1:5072;transport=TCP", "127.0.0.1:5072 over TCP"),
            ("sip:elsewhere.net:5080;maddr=127.0.0.2", "127.0.0.2:5080 over UDP"),
        ] {
            assert_eq!(addresses.next_hop(uri).unwrap().unwrap().to_string(), peer);
        }
        for (uri, cause) in [
            ("sip:127.0.0.2", "127.0.0.2:5060"),
            ("sip:127.0.0.1:1;maddr=127.0.0.3", "127.0.0.3:1"),
            ("sip:127.0.0.1;transport=sctp", "SCTP"),
            ("sips:127.0.0.1:5071", "TLS"),
        ] {
            assert!(addresses.next_hop(uri).unwrap_err().to_string().contains(cause), "{uri}");
        }
    }
}
