//! How the tester's own header entries name it.

use std::rc::Rc;

use mwi_sip::grammar::cut;
use mwi_sip::{Address, BRANCH_COOKIE, HostPort, Transport, Uri};

#[derive(Debug, Clone)]
pub struct LocalAddress {
    pub host_port: Rc<str>,
    pub transport: Transport,
}

impl LocalAddress {
    /// The Contact URI of one of a user's devices.
    pub fn contact(&self, user: &str) -> String {
        ["sip:", user, "@", &self.host_port, self.transport.uri_param()].concat()
    }

    pub fn via(&self, branch: &str, params: &str) -> String {
        ["SIP/2.0/", self.transport.token(), " ", &self.host_port, ";branch=", BRANCH_COOKIE, branch, params].concat()
    }

    /// An entry of Route, Record-Route or Path. The user part may be empty.
    pub fn route_entry(&self, user: &str) -> String {
        route_entry(user, &self.host_port, self.transport)
    }

    /// Whether a route entry names this host and port. An entry of the tester's usually comes back as it was written.
    pub fn is_named_by(&self, route: &str) -> bool {
        let after_host = cut(route, b'@').and_then(|(_, host)| host.strip_prefix(&*self.host_port));
        after_host.is_some_and(|rest| rest.starts_with(';'))
            || Uri::parse(Address::uri_of(route))
                .is_ok_and(|uri| HostPort::parse(&self.host_port).is_ok_and(|own| own.same_as(uri.host_port)))
    }
}

pub(super) fn route_entry(user: &str, host_port: &str, transport: Transport) -> String {
    ["<sip:", user, if user.is_empty() { "" } else { "@" }, host_port, transport.uri_param(), ";lr>"].concat()
}
