//! The bundled AS, UE and S-CSCF, with switchable faults and legal styles.
//! They share only the SIP layers with the tester.

mod degenerate;
mod node;
mod phone;
mod proxy;
mod server;
pub mod variations;

use std::time::Duration;

use mwi_sip::Transport;
use mwi_sip::auth::digest::{Algorithm, Credentials};
use mwi_sip::auth::security::Algorithms;
use mwi_sip::stack::Timers;
pub use node::Running;
pub use phone::{Phone, PhoneSetup};
pub use proxy::Proxy;
pub use server::{Deposit, Server};

/// What every bundled IUT is configured with.
#[derive(Debug, Clone)]
pub struct Settings {
    pub transport: Transport,
    pub timers: Timers,
    /// It follows RFC 6665 where that and RFC 3265 differ.
    pub follows_rfc6665: bool,
    pub min_expires: u32,
    pub max_expires: u32,
    /// A delay that makes a message late, for the faults that do so.
    pub too_late: Duration,
    pub subscribers: Vec<Subscriber>,
    /// The identities without the service.
    pub barred: Vec<String>,
    /// The same as the IMS core knows them, which a security agreement needs.
    pub unserved: Vec<Subscriber>,
    /// Any other identity becomes a subscriber when it is first seen.
    pub open: bool,
    /// The member of every resource list that is in another network.
    pub visitor: String,
    /// What the UE and the P-CSCF take on a network with IPsec.
    pub ipsec: Vec<Algorithms>,
}

#[derive(Debug, Clone)]
pub struct Subscriber {
    /// Its public identities; the first is the default one.
    pub identities: Vec<String>,
    /// The public service identity of its account, which several may share.
    pub account: String,
    /// The URI of its resource list.
    pub list: String,
    pub credentials: Option<Credentials>,
    /// The AS challenges its SUBSCRIBE.
    pub challenged: bool,
}

/// AKA for whoever has keys, else MD5.
fn algorithm_for(credentials: &Credentials) -> Algorithm {
    if credentials.aka.is_some() { Algorithm::AkaV1Md5 } else { Algorithm::Md5 }
}

/// The form in which identities are looked up.
fn identity_key(uri: &str) -> String {
    mwi_sip::Uri::parse(uri).map(|uri| uri.record_key()).unwrap_or_default()
}
