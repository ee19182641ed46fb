//! From a host as people write it to an address and a transport (RFC 3263 4).

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::str::FromStr;
use std::time::Duration;

use hickory_resolver::TokioResolver;
use hickory_resolver::config::{LookupIpStrategy, NameServerConfig, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::{RData, RecordType};
use mwi_sip::{HostPort, Peer, Transport};

const LOOKUP_TIMEOUT: Duration = Duration::from_secs(8);
const MAX_TARGETS: usize = 8;
/// The services in the order in which they are tried without NAPTR.
const SERVICES: [Service; 3] = [
    Service { transport: Transport::Udp, naptr_service: "SIP+D2U", srv_prefix: "_sip._udp" },
    Service { transport: Transport::Tcp, naptr_service: "SIP+D2T", srv_prefix: "_sip._tcp" },
    Service { transport: Transport::Tls, naptr_service: "SIPS+D2T", srv_prefix: "_sips._tcp" },
];

/// How DNS names SIP over one transport.
struct Service {
    transport: Transport,
    naptr_service: &'static str,
    srv_prefix: &'static str,
}

/// A server whose address has still to be looked up.
struct Target {
    name: String,
    port: u16,
    transport: Transport,
}

/// A name or an IP address, with or without a port.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Host {
    /// An IPv6 address has no brackets here.
    pub name: String,
    /// With a port, NAPTR and SRV are not consulted.
    pub port: Option<u16>,
}

impl Host {
    /// The address, unless it needs a look-up.
    pub fn literal(&self, default_port: u16) -> Option<SocketAddr> {
        let ip = if self.name.eq_ignore_ascii_case("localhost") {
            Ipv4Addr::LOCALHOST.into()
        } else {
            self.name.parse().ok()?
        };
        Some(SocketAddr::new(ip, self.port.unwrap_or(default_port)))
    }
}

impl From<SocketAddr> for Host {
    fn from(address: SocketAddr) -> Self {
        Self { name: address.ip().to_string(), port: Some(address.port()) }
    }
}

impl FromStr for Host {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        if text.parse::<Ipv6Addr>().is_ok() {
            let last_group_could_be_a_port = text.rsplit_once(':').is_some_and(|(rest, last)| {
                last.len() == 4 && last.parse::<u16>().is_ok() && rest.parse::<Ipv6Addr>().is_ok()
            });
            if last_group_could_be_a_port {
                return Err(format!(
                    "`{text}` may or may not end in a port; put the IPv6 address in brackets, as in \"[::1]:5060\""
                ));
            }
            return Ok(Self { name: text.to_owned(), port: None });
        }
        let bare = text.strip_prefix("sip:").filter(|rest| rest.parse::<u16>().is_err()).unwrap_or(text);
        let refuse =
            |cause: &str| format!("`{text}` is not an address: {cause}; write HOST or HOST:PORT, as in 192.0.2.1:5060");
        let parsed = HostPort::parse(bare).map_err(|error| refuse(error.cause))?;
        if parsed.ip().is_none() && parsed.host.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
            return Err(refuse("the host is not an IPv4 address"));
        }
        Ok(Self { name: parsed.host.trim_matches(['[', ']']).to_owned(), port: parsed.port })
    }
}

impl fmt::Display for Host {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.name.contains(':') {
            write!(out, "[{}]", self.name)?;
        } else {
            out.write_str(&self.name)?;
        }
        if let Some(port) = self.port {
            write!(out, ":{port}")?;
        }
        Ok(())
    }
}

/// A host has no address, or the name server did not answer. The message names the remedy.
#[derive(Debug, thiserror::Error)]
#[error("cannot resolve the name {name}: {cause}; check its spelling and `tester.dns`, or give an IP address")]
pub struct ResolveError {
    name: String,
    cause: String,
}

/// What steers a look-up.
#[derive(Debug, Clone, Copy)]
pub struct Preferences {
    /// `None` leaves the choice to NAPTR and SRV.
    pub transport: Option<Transport>,
    /// Replaces the system's name servers.
    pub dns: Option<SocketAddr>,
    /// Take the IPv6 address of a host that has both kinds.
    pub ipv6: bool,
}

/// A host's servers in the order in which to try them. There is at least one, and all have the same transport.
pub async fn resolve(
    host: &Host,
    Preferences { transport, dns, ipv6 }: Preferences,
) -> Result<Vec<Peer>, ResolveError> {
    let plain = transport.unwrap_or_default();
    if let Some(address) = host.literal(plain.default_port()) {
        return Ok(vec![Peer { address, transport: plain }]);
    }
    let lookup = async {
        let resolver = resolver(dns)?;
        let mut targets = Vec::new();
        if host.port.is_none() {
            targets = find_service(&resolver, &host.name, transport).await;
        }
        if targets.is_empty() {
            let port = host.port.unwrap_or(plain.default_port());
            targets.push(Target { name: host.name.clone(), port, transport: plain });
        }
        let mut servers = Vec::new();
        let mut first_failure = None;
        for target in targets {
            match addresses_of(&resolver, &target.name, ipv6).await {
                Ok(addresses) => {
                    for ip in addresses {
                        servers.push(Peer { address: SocketAddr::new(ip, target.port), transport: target.transport });
                    }
                }
                Err(cause) => first_failure = first_failure.or(Some(cause)),
            }
        }
        if servers.is_empty() { Err(first_failure.unwrap_or_default()) } else { Ok(servers) }
    };
    let outcome = tokio::time::timeout(LOOKUP_TIMEOUT, lookup)
        .await
        .unwrap_or_else(|_| Err("the name server does not answer".to_owned()));
    outcome.map_err(|cause| ResolveError { name: host.name.clone(), cause })
}

/// A name's addresses of one IP version. They are sorted, since a name server may rotate them between two runs.
async fn addresses_of(resolver: &TokioResolver, name: &str, prefers_ipv6: bool) -> Result<Vec<IpAddr>, String> {
    let mut addresses: Vec<IpAddr> = match resolver.lookup_ip(name).await {
        Ok(found) => found.iter().collect(),
        Err(error) if error.is_no_records_found() => Vec::new(),
        Err(error) => return Err(error.to_string()),
    };
    if addresses.iter().any(|ip| ip.is_ipv6() == prefers_ipv6) {
        addresses.retain(|ip| ip.is_ipv6() == prefers_ipv6);
    }
    addresses.sort();
    addresses.truncate(MAX_TARGETS);
    if addresses.is_empty() { Err(format!("{name} has no address record")) } else { Ok(addresses) }
}

fn resolver(dns: Option<SocketAddr>) -> Result<TokioResolver, String> {
    let mut builder = match dns {
        None => TokioResolver::builder_tokio().map_err(|error| error.to_string())?,
        Some(address) => {
            let mut server = NameServerConfig::udp_and_tcp(address.ip());
            for connection in &mut server.connections {
                connection.port = address.port();
            }
            TokioResolver::builder_with_config(
                ResolverConfig::from_parts(None, Vec::new(), vec![server]),
                TokioRuntimeProvider::default(),
            )
        }
    };
    builder.options_mut().ip_strategy = LookupIpStrategy::Ipv4AndIpv6;
    builder.build().map_err(|error| error.to_string())
}

async fn records(resolver: &TokioResolver, name: &str, kind: RecordType) -> Vec<RData> {
    let found = resolver.lookup(name, kind).await;
    found.map(|found| found.answers().iter().map(|record| record.data.clone()).collect()).unwrap_or_default()
}

/// The SRV names to try, each with its transport: those that NAPTR points to, and then the conventional ones.
async fn srv_names(resolver: &TokioResolver, domain: &str, wanted: Option<Transport>) -> Vec<(Transport, String)> {
    let services = || SERVICES.iter().filter(|service| wanted.is_none_or(|wanted| wanted == service.transport));
    let mut pointers = Vec::new();
    for record in records(resolver, domain, RecordType::NAPTR).await {
        if let RData::NAPTR(naptr) = record {
            pointers.push(naptr);
        }
    }
    pointers.sort_by_key(|naptr| (naptr.order, naptr.preference));
    let mut names = Vec::new();
    for naptr in pointers {
        if let Some(service) =
            services().find(|known| naptr.services.eq_ignore_ascii_case(known.naptr_service.as_bytes()))
        {
            names.push((service.transport, naptr.replacement.to_string()));
        }
    }
    for service in services() {
        names.push((service.transport, format!("{}.{domain}", service.srv_prefix)));
    }
    names
}

/// The servers of the first SRV name that has any; empty if none has.
async fn find_service(resolver: &TokioResolver, domain: &str, wanted: Option<Transport>) -> Vec<Target> {
    for (transport, name) in srv_names(resolver, domain, wanted).await {
        let servers = records(resolver, &name, RecordType::SRV).await.into_iter().filter_map(|record| match record {
            RData::SRV(server) if !server.target.is_root() => Some(server),
            _ => None,
        });
        let mut servers: Vec<_> = servers.collect();
        // The heaviest first, not a weighted draw: a run must be repeatable against one server.
        servers.sort_by_key(|server| {
            (server.priority, std::cmp::Reverse(server.weight), server.port, server.target.clone())
        });
        if !servers.is_empty() {
            servers.truncate(MAX_TARGETS);
            return servers
                .iter()
                .map(|server| Target { name: server.target.to_string(), port: server.port, transport })
                .collect();
        }
    }
    Vec::new()
}

/// This machine's address on the route to a peer. No packet is sent.
pub fn local_address_towards(peer: SocketAddr) -> std::io::Result<IpAddr> {
    let any: IpAddr = if peer.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let socket = UdpSocket::bind((any, 0))?;
    socket.connect(peer)?;
    Ok(socket.local_addr()?.ip())
}
