//! Table A.6.1 of TS 34.229-1: the SUBSCRIBE with which a UE asks for message summaries.
//! The rows on Call-ID, CSeq, the branch, the From tag and Content-Length are general rules.

use mwi_sip::body::summary;
use mwi_sip::grammar::unquote;
use mwi_sip::{Address, HostPort, Message, Method, Params, Transport, Uri};

use super::routing::{ends_with_route_set, same_uri};
use super::{Point, Review, Rule};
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
}

impl Registration {
    /// `None` unless the message accepts a REGISTER and leaves a binding.
    pub fn granted_by(response: &Message) -> Option<Self> {
        if !response.is_success() || !matches!(response.cseq(), Some((_, Method::Register))) {
            return None;
        }
        let contact = response.first_entry("Contact")?;
        Some(Self {
            identities: response.entries("P-Associated-URI").map(|entry| Address::uri_of(entry).to_owned()).collect(),
            service_route: response.entries("Service-Route").map(str::to_owned).collect(),
            contact: Some(Address::uri_of(contact).to_owned()),
            public_gruu: Address::params_of(contact).get("pub-gruu").map(|gruu| unquote(gruu).into_owned()),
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

pub(super) fn check(review: &mut Review, is_known_dialog: bool) {
    let subscribe = review.message;
    let Some(table) = review.context.ue else { return };
    if subscribe.method() != Some(Method::Subscribe) {
        return;
    }
    let about_summaries = subscribe.token("Event").is_none_or(|event| event.eq_ignore_ascii_case(summary::EVENT))
        || subscribe.entries("Accept").any(is_summary_type);
    if !about_summaries {
        return;
    }
    // RFC 3329 2.3.1 asks for these headers in every request, and the table for all else only in the first.
    if table.under(ImsSecurity) {
        check_security(review);
    }
    if subscribe.tag_of_to().is_some() {
        if table.from_the_start && !is_known_dialog {
            review.breach(Rule::UeTo, "To", "the To of an initial SUBSCRIBE has a tag");
        }
        return;
    }
    table.check_identities(review);
    table.check_via(review);
    if table.names_ports() {
        table.check_service_route(review, Rule::UeRoute.into());
        table.check_first_hop(review);
    } else if table.is_of_ims_phone() {
        table.check_service_route(review, Rule::UeRoute.on("ue-preloads-route"));
    }
    if table.names_ports() || table.under(Gruu) {
        table.check_contact(review);
    }
    if table.under(ImsSecurity) {
        table.check_access(review);
    }
    review.require(Rule::UeExpires, "Expires");
    for rule in [Rule::UeMaxForwards, Rule::UeAccept, Rule::UeEvent] {
        review.apply(rule);
    }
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

/// The value of Security-Verify is judged where the agreement is made, under `iut.security: ipsec`.
fn check_security(review: &mut Review) {
    review.require(Rule::UeSecurity, "Security-Verify");
    for name in ["Require", "Proxy-Require"] {
        if !review.message.entries(name).any(|tag| tag.eq_ignore_ascii_case("sec-agree")) {
            review.breach(Rule::UeSecurity, name, format!("{name} does not list sec-agree"));
        }
    }
}

fn is_summary_type(entry: &str) -> bool {
    let (media_type, _) = Params::split_off(entry);
    media_type.eq_ignore_ascii_case(summary::MEDIA_TYPE)
}

impl UeTable<'_> {
    fn under(&self, condition: Condition) -> bool {
        self.conditions.contains(&condition)
    }

    /// Whether the table prescribes the route and the ports, which it does under IMS security and under GIBA.
    fn names_ports(&self) -> bool {
        self.under(ImsSecurity) || self.under(Giba)
    }

    /// A profile says so by naming a 3GPP access. A trace is held against the table only for an IMS phone.
    fn is_of_ims_phone(&self) -> bool {
        self.under(Eutran) || self.under(Nr) || !self.from_the_start
    }

    fn check_identities(&self, review: &mut Review) {
        let subscribe = review.message;
        let registered = self.registration.map_or(&[][..], |known| &known.identities);
        let own = || self.identities.iter().chain(registered);
        // Phones append the transport to an identity, which does not make it another one.
        let key = |uri: &str| Uri::parse(uri).ok().map(|uri| uri.record_key());
        let is_own = |uri: &str| own().next().is_none() || own().any(|identity| key(identity) == key(uri));
        let is_target = |uri: &str| is_own(uri) || self.account.is_none_or(|account| key(account) == key(uri));
        if own().next().is_some() {
            review.apply(Rule::UeFrom);
            if self.account.is_some() {
                review.apply(Rule::UeRequestUri);
                review.apply(Rule::UeTo);
            }
        }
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

    fn check_service_route(&self, review: &mut Review, point: Point) {
        let service_route = self.registration.map_or(&[][..], |known| &known.service_route);
        if !service_route.is_empty() || self.names_ports() {
            review.apply(point);
        }
        if !ends_with_route_set(review.message, service_route) {
            let text =
                format!("Route does not end with the Service-Route of the registration, {}", service_route.join(", "));
            review.breach(point, "Route", text);
        }
    }

    fn check_first_hop(&self, review: &mut Review) {
        if let Some(Ok(proxy)) = self.proxy.map(HostPort::parse)
            && !self.is_routed_to(proxy, review.message)
        {
            review.breach(Rule::UeRoute, "Route", "Route does not start with the P-CSCF's address and `lr`");
        }
    }

    /// Whether the first Route is the proxy, with `lr`. The port may be left out, except under IMS security.
    fn is_routed_to(&self, proxy: HostPort, subscribe: &Message) -> bool {
        let Some(route) = subscribe.entries("Route").next() else { return false };
        let Ok(uri) = Uri::parse(Address::uri_of(route)) else { return false };
        let mut first_hop = uri.host_port;
        if first_hop.port.is_none() && !self.under(ImsSecurity) {
            first_hop.port = proxy.port;
        }
        uri.param("lr").is_some() && first_hop.same_as(proxy)
    }

    /// Whether an address has the server port that the UE registered, where the table asks for that.
    fn has_server_port(&self, address: HostPort, transport: Transport) -> bool {
        let registered = self.registration.and_then(|known| Uri::parse(known.contact.as_deref()?).ok());
        let port = |address: HostPort| address.port.unwrap_or(transport.default_port());
        !self.names_ports() || registered.is_none_or(|contact| port(contact.host_port) == port(address))
    }

    fn check_via(&self, review: &mut Review) {
        let Some(via) = review.message.top_via() else { return };
        let transport = review.context.transport;
        review.apply(Rule::UeVia);
        if !via.transport.eq_ignore_ascii_case(transport.token()) {
            review.breach(Rule::UeVia, "Via", "Via does not name the transport that was used");
        }
        if !self.has_server_port(via.sent_by, transport) {
            review.breach(Rule::UeVia, "Via", "Via does not name the server port that the UE registered");
        }
    }

    fn check_contact(&self, review: &mut Review) {
        let Some(Ok(contact)) = review.message.uri("Contact").map(Uri::parse) else { return };
        review.apply(Rule::UeContact);
        if self.under(Gruu) {
            let gruu = self.registration.and_then(|known| known.public_gruu.as_deref());
            if !gruu.is_some_and(|gruu| same_uri(gruu, contact.text)) {
                review.breach(Rule::UeContact, "Contact", "Contact is not a public GRUU obtained at registration");
            }
        } else if !contact.is_sip() || !self.has_server_port(contact.host_port, review.context.transport) {
            let text = "Contact is not a SIP URI with the server port that the UE registered";
            review.breach(Rule::UeContact, "Contact", text);
        }
    }

    fn check_access(&self, review: &mut Review) {
        const ACCESS: &str = "P-Access-Network-Info";
        let subscribe = review.message;
        review.require(Rule::UeAccessNetwork, ACCESS);
        let Some(access) = subscribe.token(ACCESS).map(str::to_ascii_uppercase) else { return };
        let has_cell = ["utran-cell-id-3gpp", "nrcgi"].iter().any(|name| subscribe.param(ACCESS, name).is_some());
        if self.under(Nr) && !(has_cell && matches!(access.as_str(), "3GPP-NR" | "3GPP-NR-FDD" | "3GPP-NR-TDD")) {
            review.breach(Rule::UeAccessNetwork, ACCESS, format!("{ACCESS} does not name NR access with a cell"));
        } else if self.under(Eutran) && !self.under(Nr) && !access.starts_with("3GPP-E-UTRAN") {
            review.breach(Rule::UeAccessNetwork, ACCESS, format!("{ACCESS} does not name E-UTRAN access"));
        }
    }
}
