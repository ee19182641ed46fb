//! Where the tester may send: to any port of the IUT's address, and to the other addresses that the profile names.

use std::net::{IpAddr, SocketAddr};

use mwi_net::Host;
use mwi_sip::{Peer, Uri};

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

    /// The peer for a Contact or a route entry, or the address that the tester must not send to.
    /// The IUT's own address stands for an unknown name, as an outbound proxy does.
    pub fn next_hop(&self, uri: &str) -> Result<Option<Peer>, SocketAddr> {
        let Some((iut, uri)) = self.iut.zip(Uri::parse(uri).ok()) else { return Ok(self.iut) };
        let literal = uri.host_port.ip();
        let default_port = iut.transport.default_port();
        let is_named = |(host, ip): &&(Host, IpAddr)| {
            literal.map_or_else(|| host.name.eq_ignore_ascii_case(uri.host_port.host), |literal| literal == *ip)
                && host.port.is_none_or(|port| port == uri.host_port.port.unwrap_or(default_port))
        };
        let port = uri.host_port.port;
        match (self.known.iter().find(is_named), literal) {
            // A name without a port is what SRV has already resolved.
            (Some((_, ip)), None) if port.is_none() && *ip == iut.address.ip() => Ok(Some(iut)),
            (Some((_, ip)), _) => Ok(Some(Peer { address: SocketAddr::new(*ip, port.unwrap_or(default_port)), ..iut })),
            (None, Some(foreign)) => Err(SocketAddr::new(foreign, port.unwrap_or(default_port))),
            (None, None) => Ok(Some(iut)),
        }
    }
}

#[cfg(test)]
mod tests {
    use mwi_sip::Transport;

    use super::*;

    #[test]
    fn only_the_iuts_addresses_are_followed() {
        let iut = Peer { address: "127.0.0.1:5070".parse().unwrap(), transport: Transport::Udp };
        let host = |name: &str, port| Host { name: name.into(), port };
        let others = vec![(host("127.0.0.2", Some(5080)), "127.0.0.2".parse().unwrap())];
        let addresses = IutAddresses::new(Some(&host("as.home1.net", None)), Some(iut), others);
        let hop =
            |uri| addresses.next_hop(uri).map(|peer| peer.unwrap().address.to_string()).map_err(|to| to.to_string());
        for (uri, address) in [
            ("sip:a@127.0.0.1:5072", "127.0.0.1:5072"),
            ("sip:127.0.0.1", "127.0.0.1:5060"),
            ("sip:AS.home1.net:5074", "127.0.0.1:5074"),
            ("sip:as.home1.net", "127.0.0.1:5070"),
            ("sip:elsewhere.net:9", "127.0.0.1:5070"),
            ("sip:127.0.0.2:5080;lr", "127.0.0.2:5080"),
        ] {
            assert_eq!(hop(uri).as_deref(), Ok(address));
        }
        assert_eq!(
            (hop("sip:127.0.0.2"), hop("sip:127.0.0.3:1")),
            (Err("127.0.0.2:5060".into()), Err("127.0.0.3:1".into()))
        );
    }
}
