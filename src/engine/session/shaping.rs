//! The headers that a request gets from the place where the tester stands.

use super::Session;
use super::state::Talk;
use crate::profile::{Interface, Role};
use crate::purpose::Leg;
use crate::sip::grammar::quote;
use crate::sip::{Draft, Method};

/// What the tester plays in a dialog that it starts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stand {
    /// The S-CSCF, with a P-CSCF and a UE behind it (TS 24.406 table A.3).
    Scscf,
    /// The border of a neighbouring network.
    Border,
    /// The P-CSCF (table A.2).
    Pcscf,
    Ue,
}

impl Stand {
    /// The user parts of the proxies that it plays, nearest to the IUT first.
    fn proxies(self) -> &'static [&'static str] {
        match self {
            Self::Scscf => &["orig", "pcscf"],
            Self::Border => &["ibcf"],
            Self::Pcscf => &["pcscf"],
            Self::Ue => &[],
        }
    }
}

impl Session {
    fn stand(&self, talk: &Talk) -> Stand {
        match (self.purpose.role, self.system.profile.iut.interface) {
            (Role::Scscf, _) => Stand::Pcscf,
            (_, Interface::Gm) => Stand::Ue,
            (_, Interface::Isc) if !talk.from_abroad => Stand::Scscf,
            _ => Stand::Border,
        }
    }

    fn vias(&mut self, talk: usize) -> Vec<String> {
        let Talk { leg, peer, incoming, .. } = self.talks[talk];
        let mut vias = vec![self.endpoint.via(leg, peer, ";rport")];
        if !incoming {
            vias.extend(self.stand(&self.talks[talk]).proxies().iter().map(|_| self.endpoint.via(leg, peer, "")));
        } else if self.purpose.role == Role::Ue {
            // The S-CSCF and the AS of TS 34.229-1 table A.6.2.
            for host in [super::notifier::SCSCF, self.lease.user.domain()] {
                vias.push(format!(
                    "SIP/2.0/{} {host};branch={}{}",
                    peer.transport.token(),
                    crate::sip::BRANCH_COOKIE,
                    self.endpoint.unique()
                ));
            }
        }
        vias
    }

    /// The next request of a talk, complete but for what a step adds.
    pub(super) fn draft(&mut self, index: usize, method: Method) -> Draft {
        let vias = self.vias(index);
        let mut draft = self.talks[index].dialog.request(method, vias);
        let talk = &self.talks[index];
        if matches!(method, Method::Subscribe | Method::Notify | Method::Register | Method::Invite) {
            draft.add("Contact", ["<", &talk.contact, ">"].concat());
        }
        if talk.incoming {
            self.as_notifier(talk, &mut draft);
        } else {
            self.as_originator(talk, method, &mut draft);
        }
        if let Some(etag) = &talk.etag {
            draft.add("SIP-If-Match", etag);
        }
        for (name, value) in &self.system.profile.tester.headers {
            draft.set(name.clone(), value);
        }
        draft
    }

    fn as_originator(&self, talk: &Talk, method: Method, draft: &mut Draft) {
        let stand = self.stand(talk);
        let identity = ["<", &talk.dialog.local_uri, ">"].concat();
        if method == Method::Register {
            return self.as_registrant(talk, stand, draft);
        }
        if stand != Stand::Ue {
            let network =
                if stand == Stand::Border { &self.system.profile.tester.network } else { talk.sender.domain() };
            draft.add("P-Asserted-Identity", &identity);
            draft.add("P-Charging-Vector", ["icid-value=", &talk.dialog.call_id, ";orig-ioi=", network].concat());
        }
        if talk.dialog.remote_tag.is_some() {
            return;
        }
        let (own, over) = (&*self.endpoint.port(Leg::Main).host_port, talk.peer.transport.uri_param());
        let entry = |user: &str, host: &str| {
            ["<sip:", user, if user.is_empty() { "" } else { "@" }, host, over, ";lr>"].concat()
        };
        let iut = talk.peer.address.to_string();
        let service_route = self
            .client
            .service_routes
            .iter()
            .rfind(|(user, _)| *user == talk.sender.uri)
            .map_or(&[][..], |(_, route)| route);
        let route = match stand {
            Stand::Scscf => vec![entry("", &iut), entry("orig", own)],
            Stand::Border => Vec::new(),
            Stand::Pcscf if service_route.is_empty() => vec![entry("orig", &iut)],
            Stand::Pcscf => service_route.to_vec(),
            Stand::Ue => [&[entry("", &iut)], service_route].concat(),
        };
        if !route.is_empty() {
            draft.add("Route", route.join(", "));
        }
        if stand == Stand::Ue {
            draft.add("P-Preferred-Identity", identity);
        } else if matches!(method, Method::Subscribe | Method::Invite | Method::Refer) {
            draft.add(
                "Record-Route",
                stand.proxies().iter().map(|proxy| entry(proxy, own)).collect::<Vec<_>>().join(", "),
            );
        }
        draft.add("Privacy", "none");
    }

    fn as_registrant(&self, talk: &Talk, stand: Stand, draft: &mut Draft) {
        draft.add("Expires", "3600");
        draft.add("Supported", "path");
        if stand == Stand::Pcscf {
            draft.add(
                "Path",
                format!(
                    "<sip:pcscf@{}{};lr>",
                    self.endpoint.port(Leg::Main).host_port,
                    talk.peer.transport.uri_param()
                ),
            );
        }
        // An IMS registrar needs the private identity before it can make an AKA challenge (TS 24.229 5.1.1.2.2).
        if let Some(credentials) = talk.sender.credentials.as_ref().filter(|credentials| credentials.aka.is_some()) {
            let (username, realm) = (quote(&credentials.username), talk.sender.domain());
            draft.add(
                "Authorization",
                format!(
                    "Digest username={username}, realm=\"{realm}\", nonce=\"\", uri=\"sip:{realm}\", response=\"\""
                ),
            );
        }
    }
}
