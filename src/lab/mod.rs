//! Sets up a test bed from a profile: the network, the tester's site and any bundled IUT.

mod bundled;
mod controls;

use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;

use crate::action::Operator;
use crate::engine::{Site, SiteError, Surroundings};
use crate::net::tls::{Identity, Tls, TlsError, Trust};
use crate::net::{Network, OpenError, Peer, ResolveError, Sockets, Transport, resolve};
use crate::profile::{Profile, Role};
use crate::record::Observer;
use crate::reference::variations::{Parties, Tamper};
pub use bundled::{Bundled, phone_setup, settings};
pub use controls::control_server;

#[derive(Debug, thiserror::Error)]
pub enum LabError {
    #[error(transparent)]
    Resolve(#[from] ResolveError),
    #[error(transparent)]
    Tls(#[from] TlsError),
    #[error(transparent)]
    Site(#[from] SiteError),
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
    pub tamper: Rc<Tamper>,
}

pub struct Bed {
    pub site: Rc<Site>,
    /// The profile with its transport settled.
    pub profile: Arc<Profile>,
    /// Where the IUT listens, if it is not a UE.
    pub iut: Option<Peer>,
}

impl Bed {
    pub async fn assemble(mut profile: Arc<Profile>, wiring: Wiring) -> Result<Self, LabError> {
        let mut iut = None;
        if let Some(host) = &profile.iut.address {
            let dns = profile.tester.dns.as_ref().and_then(|dns| dns.literal(53));
            let peer = *iut.insert(resolve(host, profile.iut.transport, dns).await?);
            Arc::make_mut(&mut profile).iut.transport = Some(peer.transport);
        }
        let network = match wiring.network {
            Some(network) => network,
            None => sockets(&profile)?,
        };
        let bundled = profile
            .iut
            .bundled
            .then(|| Bundled::start(&profile, network.clone(), wiring.tamper))
            .transpose()?
            .map(Rc::new);
        let iut = iut.or(bundled.as_ref().and_then(|bundled| bundled.entrance()));
        let controls = bundled.clone().map(|bundled| bundled as _);
        let around = Surroundings {
            network,
            observer: wiring.observer,
            operator: wiring.operator,
            controls,
            strict: wiring.strict,
        };
        let site = Site::open(profile.clone(), iut, around)?;
        if let Some((bundled, address)) = bundled.zip(site.as_address()) {
            bundled.route_to(address);
        }
        Ok(Self { site, iut: iut.filter(|_| profile.iut.role != Role::Ue), profile })
    }
}

pub fn sockets(profile: &Profile) -> Result<Rc<dyn Network>, TlsError> {
    let tls = (profile.transport() == Transport::Tls).then(|| tls(profile)).transpose()?;
    Ok(Rc::new(Sockets::new(tls, profile.tester.keep_alive)))
}

/// Without a certificate of its own the tester makes one, for the connections that the IUT opens.
fn tls(profile: &Profile) -> Result<Tls, TlsError> {
    let (files, tester) = (&profile.iut.tls, &profile.tester);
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

pub fn party(role: Role) -> Parties {
    match role {
        Role::As => Parties::AS,
        Role::Ue => Parties::UE,
        Role::Scscf => Parties::SCSCF,
    }
}

/// A free loopback port of the tester's IP version.
fn loopback(profile: &Profile) -> SocketAddr {
    let own = profile.tester.address.as_ref().and_then(|host| host.literal(0));
    if own.is_some_and(|own| own.is_ipv6()) {
        (std::net::Ipv6Addr::LOCALHOST, 0).into()
    } else {
        (std::net::Ipv4Addr::LOCALHOST, 0).into()
    }
}
