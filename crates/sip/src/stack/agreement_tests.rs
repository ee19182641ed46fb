//! Both sides of the security agreement, with no network between them.

use std::cell::{Cell, RefCell};
use std::io;
use std::net::SocketAddr;

use super::*;
use crate::auth::aka::AkaKeys;
use crate::auth::digest::{Algorithm, Challenge, Credentials};
use crate::auth::protection::{Agreement, Protection, Protector};
use crate::auth::security::{Algorithms, ProtectedPorts};
use crate::{Draft, Method};

#[derive(Default)]
struct Ports {
    count: Cell<u16>,
    established: RefCell<Vec<Agreement>>,
}

impl Protector for Ports {
    fn server_port(&self) -> u16 {
        self.count.get() / 1000 * 1000
    }

    fn reserve(&self, _: SocketAddr) -> io::Result<ProtectedPorts> {
        let next = self.count.replace(self.count.get() + 2) + 1;
        Ok(ProtectedPorts { spi_c: next.into(), spi_s: (next + 1).into(), port_c: next, port_s: self.server_port() })
    }

    fn establish(&self, agreement: Agreement) {
        self.established.borrow_mut().push(agreement);
    }

    fn delete_associations(&self) {}
}

struct Pair {
    client: SecurityClient,
    authenticator: Authenticator,
    server: SecurityServer,
    gate: DigestServer,
    ports: [Ports; 2],
    credentials: Credentials,
}

const PEER: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(std::net::Ipv4Addr::LOCALHOST), 5060);

impl Pair {
    fn new(offered: &[usize], taken: &[usize]) -> Self {
        let pick = |indices: &[usize]| indices.iter().map(|at| Algorithms::NAMED[*at].1).collect::<Vec<_>>();
        Self {
            client: SecurityClient::new(&pick(offered)),
            authenticator: Authenticator::default(),
            server: SecurityServer::new(&pick(taken)),
            gate: DigestServer::new("home1.net", Algorithm::AkaV1Md5),
            ports: [6000, 7000].map(|first| Ports { count: first.into(), ..Ports::default() }),
            credentials: Credentials {
                username: "u".into(),
                password: None,
                aka: Some(AkaKeys::with_opc([1; 16], [2; 16])),
            },
        }
    }

    fn request(&mut self, method: Method) -> Draft {
        let mut draft = Draft::request(method, "sip:home1.net").with("Contact", "<sip:ue>");
        self.authenticator.sign(&mut draft, &self.credentials);
        self.client.complete(&mut draft, PEER, &self.ports[0]).unwrap();
        draft
    }

    fn newest(&self) -> Protection {
        self.ports[1].established.borrow().last().map_or(Protection::None, |it| Protection::Esp(it.own.spi_s))
    }

    fn admit(&mut self, register: &Draft, protection: &Protection) -> (Result<Admission, AgreementError>, Draft) {
        let request = register.build();
        let mut response = Draft::response(&request, 200, "t");
        let register = IncomingRegister { request: &request, source: PEER, protection, credentials: &self.credentials };
        (self.server.admit(register, &mut self.gate, &self.ports[1], &mut response), response)
    }

    /// A REGISTER and its 401. Gives the REGISTER that answers.
    fn challenge(&mut self) -> Draft {
        let first = self.request(Method::Register);
        let (admission, response) = self.admit(&first, &self.newest());
        assert_eq!(admission, Ok(Admission::Challenge));
        self.authenticator.learn(&response.build(), &self.credentials).unwrap();
        self.client.challenged(&response.build(), &self.credentials, PEER, &self.ports[0]).unwrap();
        self.request(Method::Register)
    }

    fn register(&mut self) {
        let second = self.challenge();
        assert_eq!(self.admit(&second, &self.newest()).0, Ok(Admission::Granted));
        self.client.registered();
    }
}

#[test]
fn both_sides_agree_and_each_authentication_brings_new_associations() {
    let mut pair = Pair::new(&[0, 2, 3], &[1, 3, 0]);
    pair.register();
    pair.register();
    let [ue, proxy] = [0, 1].map(|side| pair.ports[side].established.borrow().clone());
    for (ue, proxy) in ue.iter().zip(&proxy) {
        assert!((ue.own, ue.theirs, ue.keys) == (proxy.theirs, proxy.own, proxy.keys));
        assert_eq!([ue.algorithms.name(), proxy.algorithms.name()], ["hmac-md5-96/null"; 2]);
    }
    assert!(ue[0].keys != ue[1].keys && ue[0].own != ue[1].own && ue[0].theirs != ue[1].theirs);
    let subscribe = pair.request(Method::Subscribe);
    assert_eq!((subscribe.header("Proxy-Require"), pair.client.proxy_port()), (Some("sec-agree"), Some(7000)));
    assert_eq!(pair.server.screen(&subscribe.build(), &pair.newest()), Ok(()));
    assert!(pair.server.screen(&subscribe.build(), &Protection::Esp(proxy[0].own.spi_s)).is_err());
    assert!(pair.server.screen(&subscribe.build(), &Protection::None).is_err());
    let leaving = pair.request(Method::Register).with("Expires", "0");
    assert_eq!(pair.admit(&leaving, &pair.newest()).0, Ok(Admission::Granted));
    assert_eq!(pair.admit(&leaving, &Protection::None).0, Ok(Admission::Challenge));
}

#[test]
fn a_changed_list_or_a_bare_answer_is_a_breach() {
    let mut pair = Pair::new(&[0, 3], &[0]);
    let second = pair.challenge();
    let mut refusal = |change: fn(&mut Draft), protected: bool| {
        let (mut draft, protection) = (second.clone(), if protected { pair.newest() } else { Protection::None });
        change(&mut draft);
        match pair.admit(&draft, &protection).0 {
            Err(AgreementError::Breach { text, .. }) => text,
            other => format!("{other:?}"),
        }
    };
    assert!(
        refusal(|it| it.edit("Security-Verify", |list| list.replace("sha-1", "md5")), true).contains("differs from")
    );
    assert!(refusal(|it| it.remove("Security-Verify"), true).contains("has no Security-Verify"));
    assert!(
        refusal(|it| it.edit("Security-Client", |list| list.replace("md5", "sha-1")), true)
            .contains("Security-Client differs")
    );
    assert!(refusal(|_| {}, false).contains("came without ESP"));
    assert_eq!(refusal(|it| it.edit("Authorization", |it| it.replace("nc=0", "nc=1")), true), "Ok(Refused)");
    assert!(refusal(|it| it.start_line = "SUBSCRIBE sip:a SIP/2.0".into(), true).contains("temporary associations"));
    assert_eq!(refusal(|_| {}, true), "Ok(Granted)");
}

#[test]
fn no_algorithm_in_common_is_no_breach_but_no_offer_is() {
    let mut pair = Pair::new(&[3], &[0]);
    let mut first = pair.request(Method::Register);
    assert!(
        matches!(pair.admit(&first, &Protection::None).0, Err(AgreementError::Unable(text)) if text.contains("hmac-md5-96/null"))
    );
    first.remove("Security-Client");
    assert!(matches!(pair.admit(&first, &Protection::None).0, Err(AgreementError::Breach { .. })));
}

#[test]
fn auts_may_come_unprotected_and_is_challenged_anew() {
    let mut pair = Pair::new(&[0], &[0]);
    let mut register = pair.challenge();
    let (keys, refused) =
        (pair.credentials.aka.clone().unwrap(), Challenge::parse(register.header("Authorization").unwrap()).unwrap());
    register
        .set("Authorization", refused.resynchronisation(&pair.credentials, "sip:home1.net", "AAAAAAAAAAAAAAAAAAA="));
    assert_eq!(pair.admit(&register, &Protection::None).0, Ok(Admission::Refused));
    let auts = keys.auts(&refused.nonce, 3200).unwrap();
    register.set("Authorization", refused.resynchronisation(&pair.credentials, "sip:home1.net", &auts));
    let nonce =
        Challenge::parse(pair.admit(&register, &Protection::None).1.header("WWW-Authenticate").unwrap()).unwrap().nonce;
    assert_eq!(keys.authenticate(&nonce).unwrap().sequence, 3232);
}
