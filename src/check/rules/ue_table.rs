//! Table A.6.1 of TS 34.229-1: the SUBSCRIBE with which a UE asks for message summaries.
//! The rows on Call-ID, CSeq, the branch, the From tag and Content-Length are general rules.

use mwi_sip::body::summary;
use mwi_sip::grammar::unquote;
use mwi_sip::{Address, HostPort, Message, Method, Params, Uri};

use super::exchange::{same_address, same_uri};
use super::{Review, Rule};
use crate::profile::Condition::{
    Eutran, Giba, Gruu, ImsSecurity, Nr, {self},
};

/// What a registrar's 200 told the UE.
#[derive(Debug, Clone, Default)]
pub struct Registration {
    identities: Vec<String>,
    service_route: Vec<String>,
    contact: Option<String>,
    public_gruu: Option<String>,
    security_server: Vec<String>,
}

impl Registration {
    /// `None` unless the message accepts a REGISTER and leaves a binding.
    pub fn granted_by(response: &Message) -> Option<Self> {
        if !response.is_success() || !matches!(response.cseq(), Some((_, Method::Register))) {
            return None;
        }
        let contact = response.first_entry("Contact")?;
        let all = |name| response.entries(name).map(str::to_owned).collect();
        Some(Self {
            identities: response.entries("P-Associated-URI").map(|entry| Address::uri_of(entry).to_owned()).collect(),
            service_route: all("Service-Route"),
            contact: Some(Address::uri_of(contact).to_owned()),
            public_gruu: Address::params_of(contact).get("pub-gruu").map(|gruu| unquote(gruu).into_owned()),
            security_server: all("Security-Server"),
        })
    }

    pub fn names_identities(&self) -> bool {
        !self.identities.is_empty()
    }
}

/// What the table is held against. A row whose facts are unknown is not checked.
#[derive(Debug, Clone, Copy, Default)]
pub struct UeTable<'a> {
    pub conditions: &'a [Condition],
    pub registration: Option<&'a Registration>,
    /// The user's public identities, besides those that the registration names.
    pub identities: &'a [String],
    /// The message account's public service identity.
    pub account: Option<&'a str>,
    /// The P-CSCF's host and port.
    pub proxy: Option<&'a str>,
    /// Every message of the UE has been seen, so an unknown dialog does not exist.
    pub from_the_start: bool,
}

pub(super) fn check(review: &mut Review, known_dialog: bool) {
    let subscribe = review.message;
    let Some(table) = review.context.ue.filter(|_| subscribe.method() == Some(Method::Subscribe)) else { return };
    let about_summaries = subscribe.token("Event").is_none_or(|event| event.eq_ignore_ascii_case(summary::EVENT))
        || subscribe.entries("Accept").any(is_summary_type);
    if !about_summaries {
        return;
    }
    if subscribe.tag_of_to().is_none() {
        table.check_identities(review);
        table.check_route(review);
    } else if table.from_the_start && !known_dialog {
        review.breach(Rule::UeTo, "To", "the To of an initial SUBSCRIBE has a tag");
    }
    table.check_addresses(review);
    table.check_access(review);
    review.require(Rule::UeExpires, "Expires");
    if subscribe.number("Max-Forwards") == Some(0) {
        review.breach(Rule::UeMaxForwards, "Max-Forwards", "Max-Forwards is zero");
    }
    if !subscribe.entries("Accept").any(is_summary_type) {
        review.breach(
            Rule::UeAccept,
            "Accept",
            format!("the SUBSCRIBE does not name {} in Accept", summary::MEDIA_TYPE),
        );
    }
    if subscribe.token("Event") != Some(summary::EVENT) {
        review.breach(Rule::UeEvent, "Event", format!("the Event of the SUBSCRIBE is not {}", summary::EVENT));
    }
}

fn is_summary_type(entry: &str) -> bool {
    Params::split_off(entry).0.eq_ignore_ascii_case(summary::MEDIA_TYPE)
}

impl UeTable<'_> {
    fn under(&self, condition: Condition) -> bool {
        self.conditions.contains(&condition)
    }

    fn names_ports(&self) -> bool {
        self.under(ImsSecurity) || self.under(Giba)
    }

    fn check_identities(&self, review: &mut Review) {
        let subscribe = review.message;
        let own = || self.identities.iter().chain(self.registration.into_iter().flat_map(|known| &known.identities));
        // Phones append the transport to an identity, which does not make it another one.
        let record = |uri: &str| Uri::parse(uri).ok().map(|uri| uri.record_key());
        let is_own = |uri: &str| own().next().is_none() || own().any(|identity| record(identity) == record(uri));
        let is_target = |uri: &str| is_own(uri) || self.account.is_none_or(|account| record(account) == record(uri));
        if let Some(uri) = subscribe.request_uri().filter(|uri| !is_target(uri)) {
            review.breach_at(
                Rule::UeRequestUri,
                subscribe.span_of(uri),
                "the Request-URI is neither the user's nor the account's identity",
            );
        }
        if subscribe.uri("To").is_some_and(|uri| !is_target(uri)) {
            review.breach(Rule::UeTo, "To", "To is neither the user's nor the account's identity");
        }
        if subscribe.uri("From").is_some_and(|uri| !is_own(uri)) {
            review.breach(Rule::UeFrom, "From", "From is none of the user's public identities");
        }
    }

    fn check_route(&self, review: &mut Review) {
        let routes: Vec<&str> = review.message.entries("Route").collect();
        let service_route = self.registration.map_or(&[][..], |known| &known.service_route);
        let followed = routes.len() >= service_route.len()
            && routes.iter().rev().zip(service_route.iter().rev()).all(|(ours, given)| same_address(ours, given));
        if !followed {
            let text =
                format!("Route does not end with the Service-Route of the registration, {}", service_route.join(", "));
            review.breach(Rule::UeRoute, "Route", text);
        }
        let Some(proxy) = self.proxy.and_then(|proxy| HostPort::parse(proxy).ok()).filter(|_| self.names_ports())
        else {
            return;
        };
        let is_proxy = routes.first().and_then(|route| Uri::parse(Address::uri_of(route)).ok()).is_some_and(|first| {
            let port = first.host_port.port.or(proxy.port.filter(|_| !self.under(ImsSecurity)));
            first.param("lr").is_some() && HostPort { port, ..first.host_port }.same_as(proxy)
        });
        if !is_proxy {
            review.breach(Rule::UeRoute, "Route", "Route does not start with the P-CSCF's address and `lr`");
        }
    }

    fn check_addresses(&self, review: &mut Review) {
        let subscribe = review.message;
        let port = |host: HostPort| host.port.unwrap_or(review.context.transport.default_port());
        let registered = self.registration.and_then(|known| Uri::parse(known.contact.as_deref()?).ok());
        let server_port = registered.filter(|_| self.names_ports()).map(|uri| port(uri.host_port));
        let off_port = |host: HostPort| server_port.is_some_and(|server| server != port(host));
        let via = subscribe.top_via();
        let contact = subscribe.uri("Contact").and_then(|uri| Uri::parse(uri).ok());
        let (via_off_port, contact_off_port) =
            (via.is_some_and(|via| off_port(via.sent_by)), contact.is_some_and(|uri| off_port(uri.host_port)));
        if via.is_some_and(|via| !via.transport.eq_ignore_ascii_case(review.context.transport.token())) {
            review.breach(Rule::UeVia, "Via", "Via does not name the transport that was used");
        }
        if via_off_port {
            review.breach(Rule::UeVia, "Via", "Via does not name the server port that the UE registered");
        }
        let Some(contact) = contact else { return };
        if self.under(Gruu) {
            if !self
                .registration
                .and_then(|known| known.public_gruu.as_deref())
                .is_some_and(|gruu| same_uri(gruu, contact.text))
            {
                review.breach(Rule::UeContact, "Contact", "Contact is not a public GRUU obtained at registration");
            }
        } else if !contact.is_sip() || contact_off_port {
            review.breach(
                Rule::UeContact,
                "Contact",
                "Contact is not a SIP URI with the server port that the UE registered",
            );
        }
    }

    fn check_access(&self, review: &mut Review) {
        const ACCESS: &str = "P-Access-Network-Info";
        let subscribe = review.message;
        if self.under(ImsSecurity) {
            review.require(Rule::UeSecurity, "Security-Verify");
            let plain = |entry: &str| entry.replace([' ', '\t'], "").to_ascii_lowercase();
            let offered = self.registration.map_or(&[][..], |known| &known.security_server);
            if !offered.is_empty()
                && !subscribe.entries("Security-Verify").map(plain).eq(offered.iter().map(|entry| plain(entry)))
            {
                review.breach(Rule::UeSecurity, "Security-Verify", "Security-Verify does not repeat Security-Server");
            }
            for name in ["Require", "Proxy-Require"] {
                if !subscribe.entries(name).any(|tag| tag.eq_ignore_ascii_case("sec-agree")) {
                    review.breach(Rule::UeSecurity, name, format!("{name} does not list sec-agree"));
                }
            }
        }
        if [ImsSecurity, Eutran, Nr].into_iter().any(|condition| self.under(condition)) {
            review.require(Rule::UeAccessNetwork, ACCESS);
        }
        let Some(access) = subscribe.token(ACCESS).map(str::to_ascii_uppercase) else { return };
        let has_cell = ["utran-cell-id-3gpp", "nrcgi"].iter().any(|name| subscribe.param(ACCESS, name).is_some());
        if self.under(Nr) && !(has_cell && matches!(access.as_str(), "3GPP-NR" | "3GPP-NR-FDD" | "3GPP-NR-TDD")) {
            review.breach(Rule::UeAccessNetwork, ACCESS, format!("{ACCESS} does not name NR access with a cell"));
        } else if self.under(Eutran) && !self.under(Nr) && !access.starts_with("3GPP-E-UTRAN") {
            review.breach(Rule::UeAccessNetwork, ACCESS, format!("{ACCESS} does not name E-UTRAN access"));
        }
    }
}
