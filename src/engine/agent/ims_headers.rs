//! The headers that a request gets from the place in the network where the tester stands.

use std::net::SocketAddr;

use mwi_sip::stack::Dialog;
use mwi_sip::{Draft, Method};

use super::local_address::{LocalAddress, route_entry};
use crate::profile::{Interface, Role, User};

/// The name of the S-CSCF that the tester plays towards a UE (TS 34.229-1 table A.6.2).
pub(super) const SCSCF: &str = "scscf.3gpp.org";

/// What the tester plays in a dialog that it starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ImsRole {
    /// The S-CSCF, with a P-CSCF and a UE behind it (TS 24.406 table A.3).
    Scscf,
    /// The border of a neighbouring network.
    Border,
    /// The P-CSCF (table A.2).
    Pcscf,
    Ue,
    /// The whole network of a UE.
    Network,
}

impl ImsRole {
    pub fn towards(role: Role, interface: Interface, from_abroad: bool) -> Self {
        match (role, interface) {
            (Role::Scscf, _) => Self::Pcscf,
            (Role::Ue, _) => Self::Network,
            (_, Interface::Gm) => Self::Ue,
            (_, Interface::Isc) if !from_abroad => Self::Scscf,
            _ => Self::Border,
        }
    }

    /// The user parts of the proxies that the tester plays, nearest to the IUT first.
    pub(super) fn proxies(self) -> &'static [&'static str] {
        match self {
            Self::Scscf => &["orig", "pcscf"],
            Self::Border => &["ibcf"],
            Self::Pcscf => &["pcscf"],
            Self::Ue | Self::Network => &[],
        }
    }
}

/// The tester's place between a user and the IUT.
#[derive(Debug, Clone)]
pub struct ImsPosition {
    pub role: ImsRole,
    pub local: LocalAddress,
    pub iut: SocketAddr,
    /// The network that the requests come from.
    pub network: String,
}

impl ImsPosition {
    /// Adds what the network puts on a request other than REGISTER.
    pub(super) fn originate(&self, draft: &mut Draft, method: Method, dialog: &Dialog, service_route: &[String]) {
        let identity = ["<", &dialog.local_uri, ">"].concat();
        if self.role == ImsRole::Network {
            return draft.add("P-Asserted-Identity", identity);
        }
        if self.role != ImsRole::Ue {
            draft.add("P-Asserted-Identity", &identity);
            self.charge(draft, dialog);
        }
        if dialog.remote_tag.is_some() {
            return;
        }
        let iut = |user: &str| route_entry(user, &self.iut.to_string(), self.local.transport);
        let route = match self.role {
            ImsRole::Scscf => vec![iut(""), self.local.route_entry("orig")],
            ImsRole::Border | ImsRole::Network => Vec::new(),
            ImsRole::Pcscf if service_route.is_empty() => vec![iut("orig")],
            ImsRole::Pcscf => service_route.to_vec(),
            ImsRole::Ue => [&[iut("")], service_route].concat(),
        };
        if !route.is_empty() {
            draft.add("Route", route.join(", "));
        }
        if self.role == ImsRole::Scscf {
            // A message is left on the callee's behalf (RFC 5502 6).
            let (served, case) = match method {
                Method::Invite | Method::Message => (&dialog.remote_uri, "term"),
                _ => (&dialog.local_uri, "orig"),
            };
            draft.add("P-Served-User", ["<", served, ">;sescase=", case, ";regstate=reg"].concat());
        }
        if self.role == ImsRole::Ue {
            draft.add("P-Preferred-Identity", identity);
        } else if matches!(method, Method::Subscribe | Method::Invite | Method::Refer) {
            let entries: Vec<String> = self.role.proxies().iter().map(|proxy| self.local.route_entry(proxy)).collect();
            draft.add("Record-Route", entries.join(", "));
        }
        draft.add("Privacy", "none");
    }

    pub(super) fn charge(&self, draft: &mut Draft, dialog: &Dialog) {
        draft.add("P-Charging-Vector", ["icid-value=", &dialog.call_id, ";orig-ioi=", &self.network].concat());
    }

    /// Adds what a P-CSCF puts on a REGISTER (TS 24.229 5.2.2.1).
    pub(super) fn register(&self, draft: &mut Draft, dialog: &Dialog) {
        if self.role == ImsRole::Pcscf {
            draft.add("Path", self.local.route_entry("pcscf"));
            draft.add("Require", "path");
            draft.add("P-Visited-Network-ID", mwi_sip::grammar::quote(&self.network));
            self.charge(draft, dialog);
        }
    }
}

/// Puts the profile's own headers on a user's request. A `${...}` that names nothing known stays as it is.
pub fn add_own_headers(draft: &mut Draft, headers: &[(String, String)], user: &User) {
    for (name, template) in headers {
        let username = user.credentials.as_ref().map_or(user.name(), |credentials| &credentials.username);
        let values = [
            ("user", &*user.uri),
            ("user_name", user.name()),
            ("username", username),
            ("domain", user.domain()),
            ("account", &user.account),
        ];
        let mut text = template.clone();
        for (key, value) in values {
            text = text.replace(&format!("${{{key}}}"), value);
        }
        draft.set(name.clone(), text);
    }
}
