//! The bundled AS ([`Server`]), UE ([`Phone`]) and S-CSCF ([`Proxy`]), with switchable faults and legal styles.
//!
//! They prove the tester: each check must fail on some fault, and none may fail on a legal style. They share only the SIP
//! and network layers with the tester, so that a mistake in its model cannot cancel out against one here.
//! [`variations`] lists the faults and styles, and says how to add one.
//!
//! ```
//! use std::rc::Rc;
//! use std::time::Duration;
//!
//! use mwi_net::{Clock, Impairments, MemoryNetwork, block_on};
//! use mwi_reference::variations::ActiveVariations;
//! use mwi_reference::{Running, Server, Settings};
//! use mwi_sip::Transport;
//! use mwi_sip::stack::Timers;
//!
//! let settings = Rc::new(Settings {
//!     transport: Transport::Udp,
//!     timers: Timers::STANDARD,
//!     follows_rfc6665: false,
//!     has_subscriptions: true,
//!     has_unsolicited: false,
//!     min_expires: 60,
//!     max_expires: 7200,
//!     too_late: Duration::from_secs(10),
//!     subscribers: Vec::new(),
//!     barred: vec!["sip:bob@home1.net".into()],
//!     barred_subscribers: Vec::new(),
//!     serves_anyone: true,
//!     visitor: "sip:guest@home2.net".into(),
//!     ipsec: Vec::new(),
//! });
//! block_on(Clock::Virtual, async {
//!     let network = Rc::new(MemoryNetwork::new(Impairments::default(), 1));
//!     let server = Server::new(&settings, network.clone());
//!     let address = "192.0.2.1:5060".parse().unwrap();
//!     let server = Running::start(server, &*network, address, settings, Rc::new(ActiveVariations::default())).unwrap();
//!     // Ann has a mailbox, to which nobody has subscribed. Bob has none.
//!     assert_eq!(server.clear("sip:ann@home1.net"), Some(0));
//!     assert_eq!(server.clear("sip:bob@home1.net"), None);
//! })?;
//! # Ok::<(), std::io::Error>(())
//! ```

#![warn(missing_docs, unreachable_pub)]

mod binding;
mod degenerate;
mod node;
mod phone;
mod proxy;
mod running;
mod server;
pub mod variations;

use std::time::Duration;

use mwi_sip::Transport;
use mwi_sip::auth::digest::{Algorithm, Credentials};
use mwi_sip::auth::security::Algorithms;
use mwi_sip::stack::Timers;
pub use phone::{Phone, PhoneSetup};
pub use proxy::Proxy;
pub use running::Running;
pub use server::{Deposit, Server};

/// What every bundled IUT is configured with.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The transport towards the IUT's peers, which the proxy also recognises in a route.
    pub transport: Transport,
    /// T1 and T2, from which the UE's pauses between attempts follow as well.
    pub timers: Timers,
    /// Follow RFC 6665 where that and RFC 3265 differ.
    pub follows_rfc6665: bool,
    /// The UE subscribes to its mailbox, and the AS takes such a subscription.
    pub has_subscriptions: bool,
    /// The AS sends a mailbox's state outside any subscription, and the UE shows that.
    pub has_unsolicited: bool,
    /// In seconds. The AS answers a shorter SUBSCRIBE with 423.
    pub min_expires: u32,
    /// In seconds. The AS grants no more, whatever is asked.
    pub max_expires: u32,
    /// A delay that makes a message late, for the faults that do so.
    pub too_late: Duration,
    /// The users who have a mailbox from the start.
    pub subscribers: Vec<Subscriber>,
    /// The identities without the service.
    pub barred: Vec<String>,
    /// The barred users with their credentials, which the P-CSCF needs for a security agreement.
    pub barred_subscribers: Vec<Subscriber>,
    /// Any other identity becomes a subscriber when it is first seen.
    pub serves_anyone: bool,
    /// The member of every resource list that is in another network.
    pub visitor: String,
    /// What the UE and the P-CSCF take on a network with IPsec.
    pub ipsec: Vec<Algorithms>,
}

/// One user with a mailbox.
#[derive(Debug, Clone)]
pub struct Subscriber {
    /// The user's public identities; the first is the default one.
    pub identities: Vec<String>,
    /// The public service identity of the user's account, which several users may share.
    pub account: String,
    /// The URI of the user's resource list.
    pub list: String,
    /// Without any, the user is never challenged.
    pub credentials: Option<Credentials>,
    /// The AS, and not only the registrar, asks for the credentials.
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
