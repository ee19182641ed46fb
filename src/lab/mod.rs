//! Sets up a test bed from a profile: the network, the test system and any bundled IUT.

mod bundled;
mod controls;
mod failover;
pub mod probe;
mod trial;

use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;

pub use bundled::{Bundled, phone_setup, settings};
pub use controls::control_server;
use mwi_net::tls::{Identity, Tls, TlsError, Trust};
use mwi_net::{Host, Ipsec, Network, OpenError, Preferences, Sockets, local_address_towards, resolve};
use mwi_reference::variations::{ActiveVariations, IutSet};
use mwi_sip::{Peer, Transport};
pub use trial::{Trial, Trials};

use crate::engine::{Environment, Operator, SetupError, TestSystem};
use crate::profile::{Profile, Role, Security};
use crate::record::{Observer, Unwatched};

#[derive(Debug, thiserror::Error)]
pub enum LabError {
    #[error(transparent)]
    Tls(#[from] TlsError),
    #[error(transparent)]
    Setup(#[from] SetupError),
    #[error(transparent)]
    Listen(#[from] OpenError),
}

/// What a bed is made with, besides its profile.
#[derive(Clone)]
pub struct Wiring {
    /// `None` for real sockets.
    pub network: Option<Rc<dyn Network>>,
    pub observer: Rc<dyn Observer>,
    pub operator: Rc<Operator>,
    pub strict: bool,
    /// The variations of a bundled IUT.
    pub tamper: Rc<ActiveVariations>,
}

/// Real sockets, with nobody watching.
impl Default for Wiring {
    fn default() -> Self {
        Self {
            network: None,
            observer: Rc::new(Unwatched),
            operator: Rc::default(),
            strict: false,
            tamper: Rc::default(),
        }
    }
}

pub struct TestBed {
    pub system: Rc<TestSystem>,
    /// The profile with its transport settled.
    pub profile: Arc<Profile>,
    /// Where the IUT listens, if it is not a UE.
    pub iut: Option<Peer>,
}

impl TestBed {
    /// An IUT that cannot be found is no error: the test system is stopped, so every test purpose is inconclusive.
    pub async fn assemble(mut profile: Arc<Profile>, wiring: Wiring) -> Result<Self, LabError> {
        let mut servers = Vec::new();
        let mut unreachable = None;
        if let Some(host) = &profile.iut.address {
            let located = locate(host, &profile).await;
            let profile = Arc::make_mut(&mut profile);
            match located {
                Ok(found) => {
                    profile.iut.transport = found.first().map(|peer| peer.transport);
                    servers = found;
                }
                Err(cause) => {
                    unreachable = Some(format!("the IUT is unreachable: {cause}"));
                    // Without a route, 0.0.0.0 stands for no address.
                    if own_address(profile).is_some_and(|own| own.ip().is_unspecified()) {
                        profile.tester.address = None;
                    }
                }
            }
        }
        let mut others = Vec::new();
        for host in &profile.iut.other_addresses {
            // With a port, a name is looked up as it is, and not by SRV.
            match locate(&Host { port: host.port.or(Some(5060)), ..host.clone() }, &profile).await {
                Ok(found) => others.extend(found.into_iter().map(|peer| (host.clone(), peer.address.ip()))),
                Err(cause) => {
                    unreachable.get_or_insert(format!("`iut.other_addresses` cannot be used: {cause}"));
                }
            }
        }
        let mut network = match wiring.network {
            Some(network) => network,
            None => sockets(&profile)?,
        };
        if profile.iut.security == Security::Ipsec {
            network = Rc::new(Ipsec::over(network, loopback(&profile).ip())?);
        }
        let iut = failover::choose(&servers, &*network, &profile, &*wiring.observer).await;
        let bundled = if profile.iut.bundled {
            Some(Rc::new(Bundled::start(&profile, network.clone(), wiring.tamper)?))
        } else {
            None
        };
        let iut = iut.or(bundled.as_ref().and_then(|bundled| bundled.entrance()));
        let controls = bundled.clone().map(|bundled| bundled as _);
        let around = Environment {
            network,
            observer: wiring.observer,
            operator: wiring.operator,
            controls,
            strict: wiring.strict,
        };
        let system = TestSystem::open(profile.clone(), iut, others, around)?;
        if let Some(reason) = unreachable {
            system.interrupt(&reason);
        }
        if let Some((bundled, address)) = bundled.zip(system.as_address()) {
            bundled.route_to(address);
        }
        let iut = if profile.iut.role == Role::Ue { None } else { iut };
        Ok(Self { system, profile, iut })
    }
}

/// The servers of a host to which there is a route.
async fn locate(host: &Host, profile: &Profile) -> Result<Vec<Peer>, String> {
    let dns = profile.tester.dns.as_ref().and_then(|dns| dns.literal(53));
    let preferences = Preferences { transport: profile.iut.transport, dns, ipv6: uses_ipv6(profile) };
    let mut servers = resolve(host, preferences).await.map_err(|cause| cause.to_string())?;
    let mut unrouted = None;
    servers.retain(|peer| match local_address_towards(peer.address) {
        Err(cause) if !peer.address.ip().is_loopback() => {
            unrouted.get_or_insert(SetupError::Route { peer: peer.address, cause }.to_string());
            false
        }
        _ => true,
    });
    match unrouted {
        Some(cause) if servers.is_empty() => Err(cause),
        _ => Ok(servers),
    }
}

/// The tester's address, if the profile gives it as an IP address.
fn own_address(profile: &Profile) -> Option<SocketAddr> {
    profile.tester.address.as_ref()?.literal(0)
}

fn uses_ipv6(profile: &Profile) -> bool {
    own_address(profile).is_some_and(|own| own.is_ipv6())
}

pub fn sockets(profile: &Profile) -> Result<Rc<dyn Network>, TlsError> {
    let tls = if profile.transport() == Transport::Tls { Some(tls(profile)?) } else { None };
    Ok(Rc::new(Sockets::new(tls, profile.tester.keep_alive)))
}

/// Without a certificate of its own the tester makes one, for the connections that the IUT opens.
fn tls(profile: &Profile) -> Result<Tls, TlsError> {
    let files = &profile.iut.tls;
    let tester = &profile.tester;
    let own_names = [&tester.address, &tester.advertise].into_iter().flatten().map(|host| host.name.clone());
    let identity = match &files.identity {
        Some((certificate, key)) => Identity::load(certificate, key)?,
        None => Identity::self_signed(own_names.chain(["127.0.0.1", "::1"].map(str::to_owned)).collect())?,
    };
    let trust = match &files.ca {
        _ if !files.verify => Trust::Anyone,
        Some(ca) => Trust::load(ca)?,
        None if profile.iut.bundled => identity.trust(),
        None => Trust::System,
    };
    let server_name = files.server_name.as_deref().or(profile.iut.address.as_ref().map(|host| host.name.as_str()));
    Tls::new(&identity, files.identity.is_some(), trust, server_name)
}

pub fn party(role: Role) -> IutSet {
    match role {
        Role::As => IutSet::AS,
        Role::Ue => IutSet::UE,
        Role::Scscf => IutSet::SCSCF,
    }
}

/// A free loopback port of the tester's IP version.
fn loopback(profile: &Profile) -> SocketAddr {
    if uses_ipv6(profile) {
        (std::net::Ipv6Addr::LOCALHOST, 0).into()
    } else {
        (std::net::Ipv4Addr::LOCALHOST, 0).into()
    }
}
