//! What all test purposes against one IUT share: the profile, the ports, the clock.

use std::cell::{Cell, RefCell};
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use mwi_net::{Host, Network, OpenError, local_address_towards};
use mwi_sip::body::summary::Class;
use mwi_sip::{Peer, Transport};
use tokio::sync::Notify;
use tokio::time::Instant;

use super::evidence::path::PathWatch;
use super::evidence::subscribing::SubscribeWatch;
use super::lower::addresses::IutAddresses;
use super::lower::router::Router;
use super::lower::{LocalPort, sips};
use super::schedule::pace::Pacer;
use super::upper::action::{Controls, Operator};
use super::verdict::Obstacle;
use crate::profile::{ActionKind, Interface, Means, Profile, Role, User};
use crate::purpose::Leg;
use crate::record::{Observer, TesterBreach};

/// What a run is given besides its profile.
#[derive(Clone)]
pub struct Environment {
    pub network: Rc<dyn Network>,
    pub observer: Rc<dyn Observer>,
    pub operator: Rc<Operator>,
    /// Carries out the actions whose means is `bundled`.
    pub controls: Option<Rc<dyn Controls>>,
    /// A broken MUST of a standing rule fails the test purpose.
    pub strict: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum SetupError {
    #[error(transparent)]
    Listen(#[from] OpenError),
    #[error("there is no route to {peer}: {cause}; check `iut.address`")]
    Route { peer: SocketAddr, cause: std::io::Error },
    #[error("the UE must be told one address; give `tester.address` a real one, or add `tester.advertise`")]
    Unspecified,
    #[error("the tester's address {own} and the IUT's {peer} are not of one IP version; change `tester.address`")]
    Family { own: IpAddr, peer: SocketAddr },
}

/// A P-CSCF knows a UE by its address and port, and security associations are between ports too.
fn has_port_for_each_user(profile: &Profile) -> bool {
    profile.iut.role == Role::As && profile.iut.interface == Interface::Gm
}

/// How far above the port of `tester.address` those of further users may lie.
const MAX_PORT_OFFSET: u16 = 1000;

const SIPS_WITHOUT_TLS: &str = "The served users are SIPS URIs, which need TLS (RFC 3261 8.1.2), but this run had none; \
    set `iut.transport: tls`, or name the users with `sip:`.";

pub struct TestSystem {
    pub(super) profile: Arc<Profile>,
    pub(super) environment: Environment,
    /// `None` for a UE, which calls first.
    pub(super) iut: Option<Peer>,
    pub(super) router: Rc<Router>,
    pub(super) path: PathWatch,
    pub(super) subscribe_watch: SubscribeWatch,
    pub(super) pacer: Pacer,
    pub(super) addresses: IutAddresses,
    /// Notified when a test purpose begins to wait, so that another can have its account.
    pub(super) account_lent: Notify,
    /// The longest that a deposit has taken, or is known to take.
    pub(super) deposit_time: Cell<Duration>,
    /// The event packages in which a subscription has become active.
    admitted: RefCell<Vec<String>>,
    /// The port is 0 unless the profile gives one.
    own: SocketAddr,
    /// By leg. Empty when each test purpose opens its own.
    ports: Vec<LocalPort>,
}

impl TestSystem {
    /// Starts to listen. `others` gives each of `iut.other_addresses` its IP addresses.
    pub fn open(
        profile: Arc<Profile>,
        iut: Option<Peer>,
        others: Vec<(Host, IpAddr)>,
        environment: Environment,
    ) -> Result<Rc<Self>, SetupError> {
        let given = profile.tester.address.as_ref().and_then(|host| host.literal(0));
        let own_ip = match (given.map(|address| address.ip()), iut.map(|peer| peer.address)) {
            (Some(own), Some(peer)) if own.is_ipv4() != peer.is_ipv4() => return Err(SetupError::Family { own, peer }),
            (Some(own), _) if !own.is_unspecified() => own,
            (_, Some(peer)) if peer.ip() == Ipv4Addr::LOCALHOST => peer.ip(),
            (_, Some(peer)) => local_address_towards(peer).map_err(|cause| SetupError::Route { peer, cause })?,
            (Some(any), None) if profile.tester.advertise.is_some() => any,
            (Some(_), None) => return Err(SetupError::Unspecified),
            (None, None) => Ipv4Addr::LOCALHOST.into(),
        };
        let port = given.map_or(0, |address| address.port());
        let spawns =
            matches!(profile.actions.get(ActionKind::Start, Class::Voice), Some(Means::Spawn(_) | Means::Bundled));
        let port_for_each = (profile.iut.role == Role::Ue && spawns && port == 0) || has_port_for_each_user(&profile);
        let iut = if profile.iut.role == Role::Ue { None } else { iut };
        let addresses = IutAddresses::new(profile.iut.address.as_ref(), iut, others);
        let router = Router::new(environment.observer.clone(), addresses.hosts().collect(), &profile.iut);
        let deposit_time = Cell::new(match profile.actions.get(ActionKind::Deposit, Class::Voice) {
            Some(Means::Call(call)) => call.length(),
            _ => Duration::ZERO,
        });
        let own = SocketAddr::new(own_ip, port);
        let mut system = Self {
            profile,
            environment,
            iut,
            router,
            path: PathWatch::default(),
            subscribe_watch: SubscribeWatch::default(),
            pacer: Pacer::default(),
            addresses,
            account_lent: Notify::new(),
            deposit_time,
            admitted: RefCell::default(),
            own,
            ports: Vec::new(),
        };
        if has_port_for_each_user(&system.profile) {
            // An address that cannot be used is a mistake in the profile, and not the trouble of each test purpose.
            system.port(own, Leg::Main, true)?;
        }
        if !port_for_each {
            system.ports.push(system.port(own, Leg::Main, system.profile.iut.role == Role::Ue)?);
        }
        if system.profile.iut.role == Role::Scscf {
            let given = system.profile.tester.as_address.as_ref().and_then(|host| host.literal(0));
            let ip = given.map(|address| address.ip()).filter(|ip| !ip.is_unspecified()).unwrap_or(own_ip);
            system.ports.push(system.port(
                SocketAddr::new(ip, given.map_or(0, |address| address.port())),
                Leg::Isc,
                false,
            )?);
        }
        Ok(Rc::new(system))
    }

    fn port(&self, address: SocketAddr, leg: Leg, exclusive: bool) -> Result<LocalPort, OpenError> {
        let port = self.router.listen(&*self.environment.network, address, leg, exclusive)?;
        let offset = address.port().saturating_sub(self.own.port());
        let host = match &self.profile.tester.advertise {
            Some(host) => {
                let port = match host.port {
                    Some(first) if leg == Leg::Main => first.saturating_add(offset),
                    _ => port.address().port(),
                };
                Host { name: host.name.clone(), port: Some(port) }
            }
            None => port.address().into(),
        };
        Ok(LocalPort::new(port, &host, leg, &self.profile))
    }

    /// The ports for one test purpose. A UE's messages bear no mark of the test, so it gets a port to itself.
    /// So does one that `disconnects`, since the others must keep their connection.
    pub(super) fn ports(&self, other: Option<&Arc<User>>, disconnects: bool) -> Result<Vec<LocalPort>, OpenError> {
        if self.ports.is_empty() {
            let mut ports = vec![self.free_port()?];
            if let Some(other) = other
                && has_port_for_each_user(&self.profile)
            {
                ports.push(self.free_port()?.reserved_for(other.clone()));
            }
            Ok(ports)
        } else if disconnects && !self.one_at_a_time() {
            let mut ports = self.ports.clone();
            ports[0] = self.free_port()?;
            Ok(ports)
        } else {
            Ok(self.ports.clone())
        }
    }

    /// Any port, or the lowest free one from that of `tester.address` upwards.
    pub(super) fn free_port(&self) -> Result<LocalPort, OpenError> {
        let mut address = self.own;
        loop {
            match self.port(address, Leg::Main, true) {
                Err(error)
                    if error.cause.kind() == std::io::ErrorKind::AddrInUse
                        && (1..self.own.port().saturating_add(MAX_PORT_OFFSET)).contains(&address.port()) =>
                {
                    address.set_port(address.port() + 1);
                }
                outcome => return outcome,
            }
        }
    }

    /// Notes for the reports: what the IUT sent outside every test purpose, and what a stricter peer would refuse.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.router.notes_on_unclaimed();
        notes.extend(self.environment.network.certificate_remark());
        let has_secure_user = self.profile.users.served.iter().any(|user| sips::is_sips(&user.uri));
        if has_secure_user && self.profile.transport() != Transport::Tls {
            notes.push(SIPS_WITHOUT_TLS.to_owned());
        }
        notes
    }

    /// A moment as the model counts time.
    pub(super) fn model_time(&self, at: Instant) -> Timestamp {
        self.router.epoch().timestamp(at)
    }

    /// The standing rules that the tester broke in its answers outside every test purpose.
    pub fn breaches_in_stray_answers(&self) -> Vec<TesterBreach> {
        self.router.breaches_in_stray_answers()
    }

    /// False if the tester was held up since then, which explains a retransmission without any loss.
    pub(super) fn ran_smoothly(&self, since: Instant) -> bool {
        self.environment.network.longest_stall(since).as_millis() < 40
    }

    pub(super) fn note_admission(&self, package: &str) {
        const MAX_PACKAGES: usize = 16;
        if !self.has_admitted(package) && self.admitted.borrow().len() < MAX_PACKAGES {
            self.admitted.borrow_mut().push(package.to_owned());
        }
    }

    /// Whether the run has seen any subscription to this event package become active.
    pub(super) fn has_admitted(&self, package: &str) -> bool {
        self.admitted.borrow().iter().any(|known| known == package)
    }

    pub(super) fn has_heard_iut(&self) -> bool {
        self.router.has_heard_anything()
    }

    /// Ends the whole run, says so once, and gives the first reason for which the run was ended.
    pub(super) fn give_up(&self, obstacle: &Obstacle) -> Obstacle {
        let reason = obstacle.to_string();
        if self.router.stop(&reason) {
            self.environment.observer.notice(&reason);
        }
        Obstacle::Interrupted { reason: self.stopped().unwrap_or(reason) }
    }

    /// Whether the IUT is a single phone at a fixed address, which can serve only one test purpose at a time.
    pub fn one_at_a_time(&self) -> bool {
        self.profile.iut.role == Role::Ue && !self.ports.is_empty()
    }

    /// Where an S-CSCF must send what is meant for the AS.
    pub fn as_address(&self) -> Option<SocketAddr> {
        self.ports.get(1).map(LocalPort::address)
    }

    /// Ends every running test purpose as inconclusive, after its clean-up, and starts no other.
    pub fn interrupt(&self, reason: &str) {
        self.router.stop(reason);
    }

    /// Why the run was cut short, if it was.
    pub fn stopped(&self) -> Option<String> {
        self.router.stopped()
    }
}
