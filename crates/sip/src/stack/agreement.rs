//! The security agreement between a UE and its P-CSCF (RFC 3329, TS 33.203 7.2 and 7.4, TS 24.229 5.1.1 and 5.2.2).

use std::net::SocketAddr;

use super::{Admission, DigestServer};
use crate::auth::aka::SessionKeys;
use crate::auth::digest::{self, Credentials};
use crate::auth::protection::{Agreement, Protection, Protector};
use crate::auth::security::{Algorithms, Mechanism, MechanismError, OPTION_TAG, ProtectedPorts, preference, same_list};
use crate::{Draft, Message, Method};

const AGREEMENTS_KEPT: usize = 8;

/// Why a security agreement cannot be made or kept.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum AgreementError {
    /// The peer breaks the standard.
    #[error("{text}")]
    Breach {
        /// The header at fault; empty when the fault is in how the message travelled.
        header: &'static str,
        /// What is wrong, in the words of a report.
        text: String,
    },
    /// The peer may be right, but this side cannot go on.
    #[error("{0}")]
    Unable(String),
}

fn breach(header: &'static str, text: impl Into<String>) -> AgreementError {
    AgreementError::Breach { header, text: text.into() }
}

fn unable(cause: impl ToString) -> AgreementError {
    AgreementError::Unable(cause.to_string())
}

/// An entry of a security header whose algorithms both sides have.
struct Offer {
    mechanism: Mechanism,
    /// The entry's `q`, in thousandths.
    preference: u32,
}

/// The entries of a security header that this side can use. Never empty.
fn usable(message: &Message, header: &'static str, own: &[Algorithms]) -> Result<Vec<Offer>, AgreementError> {
    let (mut found, mut others) = (Vec::new(), Vec::new());
    for entry in message.entries(header) {
        match Mechanism::parse(entry) {
            Ok(mechanism) if own.contains(&mechanism.algorithms) => {
                found.push(Offer { mechanism, preference: preference(entry) })
            }
            Ok(mechanism) => others.push(mechanism.algorithms.name().to_owned()),
            Err(MechanismError::Unsupported(what)) => others.push(what),
            Err(error) => return Err(breach(header, format!("in {header}, {error}"))),
        }
    }
    if !found.is_empty() {
        return Ok(found);
    }
    if others.is_empty() {
        return Err(breach(header, format!("the {} has no {header}", message.label())));
    }
    Err(unable(format!(
        "no IPsec algorithms are in common: {header} has {}, and `tester.ipsec` has {}",
        others.join(", "),
        own.iter().map(|algorithms| algorithms.name()).collect::<Vec<_>>().join(", ")
    )))
}

fn session_keys<'a>(
    mut challenges: impl Iterator<Item = &'a str>,
    credentials: &Credentials,
) -> Result<SessionKeys, AgreementError> {
    let keys = credentials.aka.as_ref().ok_or_else(|| unable("IPsec needs `aka` keys, and this user has none"))?;
    let is_aka =
        |header: &&str| digest::Challenge::parse(header).is_ok_and(|it| it.algorithm == digest::Algorithm::AkaV1Md5);
    let nonce = challenges.find(is_aka).and_then(|header| digest::field(header, "nonce"));
    let nonce = nonce.ok_or_else(|| unable("the challenge is not AKAv1-MD5, so it gives no keys for IPsec"))?;
    keys.authenticate(&nonce).map(|found| found.keys).map_err(unable)
}

/// Why either side would drop this message. Only a REGISTER and its responses may travel bare; an OPTIONS that only
/// keeps the path open is let pass.
pub fn screen_protection(message: &Message, protection: &Protection) -> Result<(), AgreementError> {
    match (protection, message.method()) {
        (Protection::Flawed(how), _) => Err(breach("", format!("the {} came {how}", message.label()))),
        (Protection::Esp(_), _) | (_, None | Some(Method::Register | Method::Options)) => Ok(()),
        (Protection::None, _) => Err(breach("", format!("the {} came without ESP", message.label()))),
    }
}

/// The UE's side of a security agreement.
#[derive(Debug)]
pub struct SecurityClient {
    algorithms: Vec<Algorithms>,
    /// What the next challenge will be answered with.
    offer: Option<ProtectedPorts>,
    /// The Security-Server of the associations that are being set up.
    temporary: Option<String>,
    /// The Security-Server of the associations in use.
    established: Option<String>,
}

impl SecurityClient {
    /// A UE that will offer these algorithms, in this order.
    pub fn new(algorithms: &[Algorithms]) -> Self {
        Self { algorithms: algorithms.to_vec(), offer: None, temporary: None, established: None }
    }

    /// The P-CSCF's protected server port, once its requests are protected.
    pub fn proxy_port(&self) -> Option<u16> {
        let list = self.temporary.as_ref().or(self.established.as_ref())?;
        list.split(',').find_map(|entry| Mechanism::parse(entry).ok()).map(|mechanism| mechanism.ports.port_s)
    }

    /// Adds the headers of the agreement to a request.
    pub fn complete(
        &mut self,
        request: &mut Draft,
        proxy: SocketAddr,
        port: &dyn Protector,
    ) -> Result<(), AgreementError> {
        let registers = request.start_line.starts_with("REGISTER ");
        if registers {
            let ports = match self.offer {
                Some(ports) => ports,
                None => port.reserve(proxy).map_err(unable)?,
            };
            self.offer = Some(ports);
            let offers = self.algorithms.iter().map(|&algorithms| Mechanism { algorithms, ports }.to_string());
            request.set("Security-Client", offers.collect::<Vec<_>>().join(", "));
        }
        let verify = if registers && self.temporary.is_some() { &self.temporary } else { &self.established };
        if let Some(list) = verify {
            request.set("Security-Verify", list);
        }
        // An ACK and a CANCEL cannot be refused, so they may require nothing (RFC 3261 8.2.2.3).
        let refusable = !["ACK ", "CANCEL "].iter().any(|method| request.start_line.starts_with(method));
        for name in ["Require", "Proxy-Require"] {
            let listed = request.headers.iter().any(|(found, value)| found == name && value.contains(OPTION_TAG));
            if refusable && !listed && (registers || verify.is_some()) {
                request.add(name, OPTION_TAG);
            }
        }
        Ok(())
    }

    /// Sets up the temporary associations for a 401 to a REGISTER.
    pub fn challenged(
        &mut self,
        response: &Message,
        credentials: &Credentials,
        proxy: SocketAddr,
        port: &dyn Protector,
    ) -> Result<(), AgreementError> {
        let own = self.offer.ok_or_else(|| unable("no security agreement was offered"))?;
        let choices = usable(response, "Security-Server", &self.algorithms)?;
        let keys = session_keys(response.values("WWW-Authenticate"), credentials)?;
        // Of equally liked entries, the first.
        if let Some(chosen) = choices.into_iter().rev().max_by_key(|offer| offer.preference) {
            let Mechanism { algorithms, ports } = chosen.mechanism;
            port.establish(Agreement { own, theirs: ports, peer: proxy, algorithms, keys });
            self.temporary = Some(response.values("Security-Server").collect::<Vec<_>>().join(", "));
        }
        Ok(())
    }

    /// Takes the temporary associations into use, once a REGISTER has been accepted.
    pub fn registered(&mut self) {
        if let Some(list) = self.temporary.take() {
            self.established = Some(list);
            self.offer = None;
        }
    }

    /// A challenge that the SIM refuses uses up the offer (TS 24.229 5.1.1.5.3).
    pub fn withdraw_offer(&mut self) {
        self.offer = None;
    }

    /// The registration has failed or ended, so the next one starts unprotected.
    pub fn reset(&mut self, port: &dyn Protector) {
        self.offer = None;
        self.temporary = None;
        self.established = None;
        port.delete_associations();
    }
}

/// What a P-CSCF keeps of one challenge.
#[derive(Debug)]
struct Agreed {
    /// As [`Protection::Esp`] names it.
    id: u32,
    nonce: String,
    client: Vec<String>,
    server: String,
    registered: bool,
}

/// A REGISTER as it reached the P-CSCF.
#[derive(Clone, Copy)]
pub struct IncomingRegister<'a> {
    /// The REGISTER, with its Security-Client and any Authorization.
    pub request: &'a Message,
    /// The address that the packet came from.
    pub source: SocketAddr,
    /// The associations that carried the packet, if any did.
    pub protection: &'a Protection,
    /// The keys of the user who registers.
    pub credentials: &'a Credentials,
}

/// The P-CSCF's side, for one UE.
#[derive(Debug)]
pub struct SecurityServer {
    algorithms: Vec<Algorithms>,
    /// The newest first.
    agreed: Vec<Agreed>,
}

impl SecurityServer {
    /// A P-CSCF that takes these algorithms, and prefers the earlier ones.
    pub fn new(algorithms: &[Algorithms]) -> Self {
        Self { algorithms: algorithms.to_vec(), agreed: Vec::new() }
    }

    fn agreed(&self, protection: &Protection) -> Option<&Agreed> {
        self.agreed.iter().find(|agreed| *protection == Protection::Esp(agreed.id))
    }

    /// Why a P-CSCF would not take this message from the UE.
    pub fn screen(&self, message: &Message, protection: &Protection) -> Result<(), AgreementError> {
        let label = message.label();
        let registers = message.method() == Some(Method::Register);
        screen_protection(message, protection)?;
        if message.method().is_none() {
            return Ok(());
        }
        if *protection == Protection::None && registers && self.answers_challenge(message) {
            return Err(breach("", "the REGISTER that answers the challenge came without ESP"));
        }
        let Some(agreed) = self.agreed(protection) else { return Ok(()) };
        if !registers && !agreed.registered {
            return Err(breach(
                "",
                format!("the {label} came over temporary associations, which may carry only a REGISTER"),
            ));
        }
        let repeats = |header, list: &[String]| same_list(message.entries(header), list.iter().map(String::as_str));
        if message.header("Security-Verify").is_none() {
            if matches!(message.method(), Some(Method::Register | Method::Subscribe)) {
                return Err(breach("Security-Verify", format!("the {label} has no Security-Verify")));
            }
        } else if !repeats("Security-Verify", std::slice::from_ref(&agreed.server)) {
            let text = format!("Security-Verify differs from the Security-Server that was sent, {}", agreed.server);
            return Err(breach("Security-Verify", text));
        }
        if registers && !agreed.registered && !repeats("Security-Client", &agreed.client) {
            return Err(breach("Security-Client", "Security-Client differs from that of the challenged REGISTER"));
        }
        Ok(())
    }

    /// A UE that refuses a challenge, with `auts` or with no response, has no keys to protect that with.
    fn answers_challenge(&self, register: &Message) -> bool {
        register.values("Authorization").any(|answer| {
            let field = |name| digest::field(answer, name).filter(|value| !value.is_empty());
            let pending =
                self.agreed.first().is_some_and(|it| !it.registered && field("nonce").as_ref() == Some(&it.nonce));
            pending && field("response").is_some() && field("auts").is_none()
        })
    }

    /// Decides on a REGISTER, and makes `response` the challenge where one is due. Every registration is
    /// authenticated anew, with new associations; only a de-registration is taken on the old ones.
    pub fn admit(
        &mut self,
        register: IncomingRegister,
        gate: &mut DigestServer,
        port: &dyn Protector,
        response: &mut Draft,
    ) -> Result<Admission, AgreementError> {
        let IncomingRegister { request, source, protection, credentials } = register;
        self.screen(request, protection)?;
        let admission = gate.admit(request, credentials);
        let leaves = request.entries("Contact").all(|contact| request.binding_expiry(contact) == 0);
        match self.agreed.iter_mut().find(|agreed| *protection == Protection::Esp(agreed.id)) {
            Some(agreed) if !agreed.registered && admission == Admission::Granted => {
                agreed.registered = true;
                return Ok(admission);
            }
            Some(agreed) if !agreed.registered => return Ok(Admission::Refused),
            _ if leaves && *protection != Protection::None => return Ok(Admission::Granted),
            _ if admission == Admission::Refused && gate.is_asked_to_resynchronise(request) => return Ok(admission),
            _ => {}
        }
        let offers = usable(request, "Security-Client", &self.algorithms)?;
        let rank = |offer: &Mechanism| self.algorithms.iter().position(|own| *own == offer.algorithms);
        let Some(offer) = offers.into_iter().map(|offer| offer.mechanism).min_by_key(rank) else {
            return Ok(Admission::Refused);
        };
        let own = port.reserve(SocketAddr::new(source.ip(), offer.ports.port_s)).map_err(unable)?;
        response.set_status(401);
        gate.challenge(response, credentials, false);
        let challenge = response.header("WWW-Authenticate");
        let keys = session_keys(challenge.into_iter(), credentials)?;
        let nonce = challenge.and_then(|header| digest::field(header, "nonce"));
        port.establish(Agreement { own, theirs: offer.ports, peer: source, algorithms: offer.algorithms, keys });
        let server = format!("{};q=0.1", Mechanism { ports: own, ..offer });
        response.add("Security-Server", &server);
        let client = request.entries("Security-Client").map(str::to_owned).collect();
        self.agreed.truncate(AGREEMENTS_KEPT - 1);
        self.agreed
            .insert(0, Agreed { id: own.spi_s, nonce: nonce.unwrap_or_default(), client, server, registered: false });
        Ok(Admission::Challenge)
    }
}
