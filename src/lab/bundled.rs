//! The bundled IUTs, configured as a profile describes them.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;

use mwi_net::{Network, OpenError};
use mwi_reference::variations::ActiveVariations;
use mwi_reference::{Phone, PhoneSetup, Proxy, Running, Server, Settings, Subscriber};
use mwi_sip::Peer;

use super::{control_server, loopback};
use crate::engine::{Controls, Order};
use crate::profile::{ActionKind, Condition, Events, Interface, Profile, Role, Security, User};

pub struct Bundled {
    profile: Arc<Profile>,
    network: Rc<dyn Network>,
    settings: Rc<Settings>,
    tamper: Rc<ActiveVariations>,
    server: Option<Running<Server>>,
    /// The IUT itself, or what stands in front of the AS on Gm and NNI.
    proxy: Option<Running<Proxy>>,
    /// The running phones, by the proxy address that each was given.
    phones: RefCell<BTreeMap<String, Running<Phone>>>,
}

/// The settings with which a bundled IUT behaves as the profile says.
pub fn settings(profile: &Profile) -> Settings {
    let Profile { pixit, users, .. } = profile;
    let subscriber = |user: &User, challenged| Subscriber {
        identities: user.identities().cloned().collect(),
        account: user.account.clone(),
        list: user.list.clone(),
        credentials: user.credentials.clone(),
        challenged,
    };
    let served = users.served.iter().chain(users.diverted.values()).map(|user| subscriber(user, false));
    let seconds = |time: std::time::Duration| time.as_secs().try_into().unwrap_or(u32::MAX);
    Settings {
        transport: profile.transport(),
        timers: pixit.timers(),
        follows_rfc6665: profile.iut.events == Events::Rfc6665,
        has_subscriptions: profile.iut.mwi.has_subscriptions(),
        has_unsolicited: profile.iut.mwi.has_unsolicited(),
        min_expires: seconds(pixit.min_expires),
        max_expires: seconds(pixit.max_expires),
        too_late: pixit.response_timeout.max(pixit.notify_timeout).mul_f64(1.5),
        subscribers: served.chain(users.challenged.iter().map(|user| subscriber(user, true))).collect(),
        barred: vec![users.unprovisioned.uri.clone()],
        barred_subscribers: vec![subscriber(&users.unprovisioned, false)],
        serves_anyone: false,
        visitor: users.visitor.uri.clone(),
        ipsec: profile.tester.ipsec.clone(),
    }
}

/// A phone that meets the profile's conditions of table A.6.1.
pub fn phone_setup(profile: &Profile, user: &str, account: &str, event: &str, proxy: SocketAddr) -> PhoneSetup {
    let under = |condition| profile.iut.conditions.contains(&condition);
    let mut access_headers = Vec::new();
    if under(Condition::ImsSecurity) && profile.iut.security == Security::None {
        access_headers.extend([
            ("Security-Verify", "ipsec-3gpp;alg=hmac-sha-1-96"),
            ("Require", "sec-agree"),
            ("Proxy-Require", "sec-agree"),
        ]);
    }
    if under(Condition::Nr) {
        access_headers.push(("P-Access-Network-Info", "3GPP-NR-FDD;utran-cell-id-3gpp=00101000001000000001"));
    } else if under(Condition::Eutran) || under(Condition::ImsSecurity) {
        access_headers.push(("P-Access-Network-Info", "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=0010100010000001"));
    }
    PhoneSetup {
        user: user.to_owned(),
        account: account.to_owned(),
        event: event.to_owned(),
        proxy: Peer { address: proxy, transport: profile.transport() },
        credentials: profile.users.all().find(|known| known.uri == user).and_then(|known| known.credentials.clone()),
        uses_gruu: under(Condition::Gruu),
        access_headers,
    }
}

impl Bundled {
    pub fn start(
        profile: &Arc<Profile>,
        network: Rc<dyn Network>,
        tamper: Rc<ActiveVariations>,
    ) -> Result<Self, OpenError> {
        let settings = Rc::new(settings(profile));
        let address = loopback(profile);
        let mut server = None;
        let mut proxy = None;
        match profile.iut.role {
            Role::As => {
                let new_server = Server::new(&settings, network.clone());
                let running = Running::start(new_server, &*network, address, settings.clone(), tamper.clone())?;
                // A server that sends unsolicited NOTIFYs must be the registrar itself.
                if profile.iut.interface != Interface::Isc && !settings.has_unsolicited {
                    let in_front =
                        Proxy::new(Some(Peer { address: running.address(), transport: settings.transport }), true);
                    proxy = Some(Running::start(in_front, &*network, address, settings.clone(), Rc::default())?);
                }
                server = Some(running);
            }
            Role::Scscf => {
                proxy = Some(Running::start(
                    Proxy::new(None, false),
                    &*network,
                    address,
                    settings.clone(),
                    tamper.clone(),
                )?);
            }
            // Each test purpose switches its own phone on.
            Role::Ue => {}
        }
        Ok(Self { profile: profile.clone(), network, settings, tamper, server, proxy, phones: RefCell::default() })
    }

    /// Where the tester sends its requests.
    pub fn entrance(&self) -> Option<Peer> {
        let address = self.proxy.as_ref().map(Running::address).or(self.server.as_ref().map(Running::address))?;
        Some(Peer { address, transport: self.settings.transport })
    }

    /// Points the S-CSCF's filter criteria at the tester.
    pub fn route_to(&self, address: SocketAddr) {
        if let Some(proxy) = &self.proxy {
            proxy.route_to(Peer { address, transport: self.settings.transport });
        }
    }

    fn switch_phone_on(&self, order: &Order) -> Result<(), String> {
        let proxy = order
            .proxy
            .parse()
            .map_err(|_| format!("the bundled UE needs an IP address as its proxy, not {}", order.proxy))?;
        let phone = Phone::new(phone_setup(&self.profile, &order.user, &order.account, &order.event, proxy), |_| {});
        let phone =
            Running::start(phone, &*self.network, loopback(&self.profile), self.settings.clone(), self.tamper.clone());
        let phone = phone.map_err(|cause| cause.to_string())?;
        phone.switch_on();
        self.phones.borrow_mut().insert(order.proxy.clone(), phone);
        Ok(())
    }
}

impl Controls for Bundled {
    fn perform(&self, order: &Order) -> Result<String, String> {
        if let Some(server) = &self.server {
            // The trunk leads to the port that the test purpose has.
            if !self.profile.registers_users()
                && let Ok(address) = order.proxy.parse()
            {
                server.connect_trunk(Peer { address, transport: self.settings.transport });
            }
            return control_server(server, order).map(|_| String::new());
        }
        if matches!(order.kind, ActionKind::Start | ActionKind::Restart) {
            return self.switch_phone_on(order).map(|()| String::new());
        }
        let phones = self.phones.borrow();
        let phone = phones.get(&order.proxy).ok_or("no phone has been started")?;
        match order.kind {
            ActionKind::Logoff => phone.log_off(),
            ActionKind::Register => phone.register_again(),
            ActionKind::Dial => phone.dial(),
            _ => {}
        }
        Ok(phone.display())
    }

    fn release(&self, proxy: &str) {
        self.phones.borrow_mut().remove(proxy);
    }
}
