//! Profiles: what the IUT is, where it is, and how to make it do things.

mod actions;
mod file;
pub mod keys;
mod load;
mod pixit;
mod provenance;
mod rate;
pub mod scalars;
mod secrets;
mod security;
mod shareable;
mod starter;
mod target;
mod template;
mod terms;
mod users;
pub mod yaml;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

pub use actions::{Actions, CallMeans, HttpMeans, Means};
pub use file::{ProfileFile, ReportDetails};
use mwi_net::Host;
use mwi_sip::Transport;
use mwi_sip::auth::digest::{Algorithm, Qop};
use mwi_sip::auth::security::Algorithms;
pub use pixit::Pixit;
pub use provenance::{Provenance, Provenances};
pub use rate::Rate;
pub use secrets::Login;
pub use shareable::{ShareableProfile, quoted};
pub use starter::{starter, with_value};
pub use target::Target;
pub use template::Template;
pub(crate) use terms::term;
pub use terms::{ActionKind, Condition, Diversion, Events, Interface, Mwi, Role, Security, Suite, Term, unknown};
pub use users::{MAX_USERS, User, Users};

/// The PICS items and what each means. A lab's own items start with `x-`.
pub const PICS_ITEMS: [(&str, &str); 20] = [
    ("1.2/1", "the UE subscribes to the account's public service identity"),
    ("1.2/2", "the UE subscribes to a public user identity"),
    ("1.3/1", "the AS sends Message-Account"),
    ("1.3/2", "the AS sends summary lines"),
    ("1.3/3", "the AS sends message headers"),
    ("cdiv", "communication forwarding exists in this system"),
    ("psi", "the AS takes subscriptions to the account's public service identity"),
    ("calls", "the AS takes messages by call, or the UE answers a call"),
    ("nat", "the IUT serves a subscriber behind NAT"),
    ("too_brief", "the AS refuses a subscription that is too brief"),
    ("fax", "the AS keeps fax messages"),
    ("video", "the AS keeps video messages"),
    ("pager", "the AS keeps pager messages"),
    ("multimedia", "the AS keeps multimedia messages"),
    ("text", "the AS keeps text messages"),
    ("presence", "the IUT has the presence package"),
    ("partial_notification", "the presence server sends partial notifications"),
    ("watcher_info", "the presence server offers watcher information"),
    ("resource_lists", "the server or the watcher supports resource lists"),
    ("filters", "the presence server applies filters, or the watcher sends one"),
];

/// Few IUTs have these, and a list must be set up, so they count only where a profile claims them.
const CLAIMED_ITEMS: [&str; 3] = ["resource_lists", "filters", "nat"];

pub fn check_pics_item(item: &str) -> Result<(), String> {
    let known = PICS_ITEMS.iter().map(|(item, _)| *item);
    if item.starts_with("x-") || known.clone().any(|known| known == item) {
        return Ok(());
    }
    Err(format!("{} (an item of your own must start with `x-`)", unknown("PICS item", item, known)))
}

/// Whether a test purpose for this role can depend on the item.
pub fn pics_item_concerns(item: &str, role: Role) -> bool {
    match role {
        _ if item.starts_with("x-") => true,
        Role::As => !item.starts_with("1.2/"),
        Role::Ue => item.starts_with("1.2/") || ["calls", "presence", "resource_lists", "filters"].contains(&item),
        Role::Scscf => false,
    }
}

/// A checked profile with every default filled in.
#[derive(Debug, Clone)]
pub struct Profile {
    /// Where the profile's paths and commands start from.
    pub folder: PathBuf,
    /// The profile as it was written.
    pub source: Arc<yaml::Source>,
    pub iut: Iut,
    pub tester: Tester,
    pub pics: BTreeMap<String, bool>,
    pub pixit: Pixit,
    pub users: Users,
    pub actions: Actions,
    pub report: ReportDetails,
    pub provenances: Provenances,
}

#[derive(Debug, Clone)]
pub struct Iut {
    pub role: Role,
    pub name: String,
    /// Empty if not given.
    pub version: String,
    /// `None` for a UE, and for a bundled IUT until it listens.
    pub address: Option<Host>,
    /// Further addresses that a Contact or a route may lead the tester to.
    pub other_addresses: Vec<Host>,
    pub bundled: bool,
    /// `None` leaves the choice to NAPTR, and else to UDP.
    pub transport: Option<Transport>,
    pub interface: Interface,
    pub events: Events,
    pub mwi: Mwi,
    pub conditions: Vec<Condition>,
    pub security: Security,
    pub tls: TlsFiles,
}

impl Iut {
    /// Whether the IUT is a server that claims to send NOTIFYs outside any subscription.
    pub fn sends_unsolicited(&self) -> bool {
        self.role == Role::As && self.mwi.has_unsolicited()
    }
}

#[derive(Debug, Clone, Default)]
pub struct TlsFiles {
    pub ca: Option<PathBuf>,
    /// The tester's certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
    pub server_name: Option<String>,
    pub verify: bool,
}

#[derive(Debug, Clone)]
pub struct Tester {
    pub address: Option<Host>,
    pub as_address: Option<Host>,
    /// What the tester's own Via, Contact and Record-Route entries name, if not its address.
    pub advertise: Option<Host>,
    pub dns: Option<Host>,
    /// How many test purposes start in a second.
    pub rate: Option<Rate>,
    /// The IUT is somebody else's, so without a rate the tester keeps a careful pace.
    pub faces_outside_iut: bool,
    pub keep_alive: Duration,
    /// The neighbouring network that the tester plays on NNI.
    pub network: String,
    pub third_party_register: bool,
    pub headers: Vec<(String, String)>,
    /// How the tester's registrar challenges a UE.
    pub challenge: Option<RegistrarChallenge>,
    /// The IPsec algorithms that the tester accepts, the most wanted first.
    pub ipsec: Vec<Algorithms>,
}

#[derive(Debug, Clone, Copy)]
pub struct RegistrarChallenge {
    pub algorithm: Algorithm,
    pub qop: Option<Qop>,
    pub proxy: bool,
}

impl Profile {
    /// Most items count as supported if they are left out.
    pub fn supports(&self, item: &str) -> bool {
        self.pics.get(item).copied().unwrap_or(self.iut.bundled || !CLAIMED_ITEMS.contains(&item))
    }

    /// What must appear in no report: passwords, the values of `${env.NAME}`, and the credentials of HTTP actions.
    pub fn secrets(&self) -> Vec<String> {
        let passwords = self.users.all().filter_map(|user| user.credentials.as_ref()?.password.clone());
        let variables = secrets::variables_in(&self.source.text).filter_map(|name| std::env::var(name).ok());
        let tokens = self.actions.iter().flat_map(|(.., means)| means.written_credentials());
        passwords.chain(variables).chain(tokens).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// Whether the tester registers each user at an AS, as its UE or as its S-CSCF.
    pub fn registers_users(&self) -> bool {
        self.iut.role == Role::As
            && match self.iut.interface {
                Interface::Gm => true,
                Interface::Isc => self.tester.third_party_register,
                Interface::Nni => false,
            }
    }

    /// Whether a server's trunk can lead to the tester, which takes a fixed port. The bundled AS is told the port.
    pub fn can_end_a_trunk(&self) -> bool {
        self.iut.bundled || self.tester.address.as_ref().is_some_and(|own| own.port.is_some_and(|port| port != 0))
    }

    /// Whether the tester keeps the mailboxes itself, and publishes them to a server that relays them.
    pub fn publishes_mailbox(&self) -> bool {
        matches!(self.actions.get(ActionKind::Deposit, Default::default()), Some(Means::Publish {}))
    }

    pub fn transport(&self) -> Transport {
        self.iut.transport.unwrap_or_default()
    }
}

#[cfg(test)]
mod tests;
