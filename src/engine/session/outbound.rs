//! The tester's requests, shaped for the place where it stands, and what their responses change.

use std::sync::Arc;

use tokio::time::Instant;

use super::state::{Exchange, Talk};
use super::{Progress, Session};
use crate::engine::line::Seen;
use crate::profile::{Events, Interface, Role, User};
use crate::purpose::{Awaited, HeaderChange, Kind, Leg, Send, Step, expression};
use crate::sip::grammar::{cut, is_digits, quote};
use crate::sip::names::{self, Shape};
use crate::sip::{Address, Draft, HostPort, Message, Method, Uri};
use crate::stack::{Authenticator, Dialog};

/// A proxy's challenge, the server's own, and one stale nonce.
const MAX_CHALLENGES: u8 = 3;

#[derive(Default)]
pub struct ClientSide {
    /// By user, and apart for the engine's own registration, whose nonce is no test's business.
    authenticators: Vec<((String, bool), Authenticator)>,
    /// The Service-Route of each registered user.
    service_routes: Vec<(String, Vec<String>)>,
}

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
    pub(super) fn send(&mut self, step: &Step, send: &Send) -> Progress {
        let talk = match self.talk_named(&step.dialog) {
            Some(talk) => talk,
            None => {
                let from = send.from.as_ref().map(|from| self.text(from, step)).transpose()?;
                let uri = send.uri.as_ref().map(|uri| self.text(uri, step)).transpose()?;
                let user = self.lease.user.clone();
                let talk = self.open_talk(
                    &step.dialog,
                    send.method,
                    from.as_deref().unwrap_or(&user.uri),
                    uri.as_deref().unwrap_or(&user.uri),
                )?;
                self.talks[talk].from_abroad = send.from_abroad;
                talk
            }
        };
        let mut draft = self.draft(talk, send.method);
        if let Some(body) = &send.body {
            let lines: String = self.text(body, step)?.lines().flat_map(|line| [line, "\r\n"]).collect();
            draft.set_body(self.media_type(), lines);
        }
        self.apply(&send.headers, &mut draft, step)?;
        if send.compact {
            draft.compact();
        }
        if let Some(phone) = self.upper.phone.as_ref().filter(|_| send.method == Method::Notify) {
            phone.forget_output();
        }
        let exchange = self.dispatch(talk, draft);
        self.exchanges[exchange].by_step = true;
        self.exchanges[exchange].awaited_challenges = self.awaited_challenges(&step.dialog);
        let Exchange { request, sent, .. } = &self.exchanges[exchange];
        self.set_mark(Some(&request.clone()), exchange, *sent, *sent);
        Ok(())
    }

    pub(super) fn resend(&mut self, name: &str) -> Progress {
        let number = self.mark(name)?.index;
        let exchange = &mut self.exchanges[number];
        let talk = &self.talks[exchange.talk];
        (exchange.sent, exchange.response) = (self.line.request(&exchange.request, talk.leg, talk.peer, number), None);
        Ok(())
    }

    fn awaited_challenges(&self, dialog: &str) -> Vec<u16> {
        let awaited = self.purpose.steps[self.position..].iter().filter(|step| step.dialog == dialog).find_map(
            |step| match &step.kind {
                Kind::Expect(expect) => match &expect.awaited {
                    Awaited::Response(codes) => Some(codes),
                    Awaited::Request(_) => None,
                },
                _ => None,
            },
        );
        // Where a 401 is awaited, a 407 is an answer to judge, unless a proxy of the IUT's stands in between.
        let direct = self.site.profile.iut.interface == Interface::Isc;
        let is_awaited = |codes: &crate::purpose::Statuses, code| codes.names(code) || (direct && codes.names(401));
        [401, 407].into_iter().filter(|code| awaited.is_some_and(|codes| is_awaited(codes, *code))).collect()
    }

    pub(super) fn apply(&self, changes: &[HeaderChange], draft: &mut Draft, step: &Step) -> Result<(), String> {
        for (name, value) in changes {
            let Some(template) = value else {
                draft.remove(name);
                continue;
            };
            // A value taken from the IUT must not add a line of its own.
            let mut value = self.text(template, step)?.replace(['\r', '\n'], " ");
            if matches!(names::shape(name), Shape::Number(_)) && !is_digits(&value) && !value.starts_with('-') {
                value = expression::evaluate(&value).map_or(value, |number| number.floor().to_string());
            }
            draft.set(name.clone(), value);
        }
        Ok(())
    }

    pub(super) fn open_talk(&mut self, name: &str, method: Method, from: &str, to: &str) -> Result<usize, String> {
        let peer = self.peer().ok_or("the UE has sent nothing, so there is nowhere to send a request")?;
        let users = &self.site.profile.users;
        let mut known = self.lease.users().chain([&users.unprovisioned, &users.depositor, &users.visitor]);
        let sender =
            known.find(|user| user.identities().any(|identity| identity == from)).unwrap_or(&self.lease.user).clone();
        let mut dialog = Dialog::outgoing(self.line.unique(), from, self.line.unique(), to);
        if method == Method::Register {
            dialog.remote_target = format!("sip:{}", sender.domain());
        }
        let contact = self.contact_of(sender.name(), Leg::Main);
        self.talks.push(Talk { contact, ..Talk::new(name, dialog, method, peer, sender) });
        Ok(self.talks.len() - 1)
    }

    fn stand(&self, talk: &Talk) -> Stand {
        match (self.purpose.role, self.site.profile.iut.interface) {
            (Role::Scscf, _) => Stand::Pcscf,
            (_, Interface::Gm) => Stand::Ue,
            (_, Interface::Isc) if !talk.from_abroad => Stand::Scscf,
            _ => Stand::Border,
        }
    }

    fn vias(&mut self, talk: usize) -> Vec<String> {
        let Talk { leg, peer, incoming, .. } = self.talks[talk];
        let mut vias = vec![self.line.via(leg, peer, ";rport")];
        if !incoming {
            vias.extend(self.stand(&self.talks[talk]).proxies().iter().map(|_| self.line.via(leg, peer, "")));
        } else if self.purpose.role == Role::Ue {
            // The S-CSCF and the AS of TS 34.229-1 table A.6.2.
            for host in [super::notifier::SCSCF, self.lease.user.domain()] {
                vias.push(format!(
                    "SIP/2.0/{} {host};branch={}{}",
                    peer.transport.token(),
                    crate::sip::BRANCH_COOKIE,
                    self.line.unique()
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
        for (name, value) in &self.site.profile.tester.headers {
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
            let network = if stand == Stand::Border { &self.site.profile.tester.network } else { talk.sender.domain() };
            draft.add("P-Asserted-Identity", &identity);
            draft.add("P-Charging-Vector", ["icid-value=", &talk.dialog.call_id, ";orig-ioi=", network].concat());
        }
        if talk.dialog.remote_tag.is_some() {
            return;
        }
        let (own, over) = (&*self.line.door(Leg::Main).host_port, talk.peer.transport.uri_param());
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
                format!("<sip:pcscf@{}{};lr>", self.line.door(Leg::Main).host_port, talk.peer.transport.uri_param()),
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

    fn authenticator(&mut self, talk: usize) -> &mut Authenticator {
        let Talk { sender, method, name, .. } = &self.talks[talk];
        let key = (sender.uri.clone(), *method == Method::Register && name.is_empty());
        let known = &mut self.client.authenticators;
        let at = known.iter().position(|(found, _)| *found == key).unwrap_or(known.len());
        if at == known.len() {
            known.push((key, Authenticator::default()));
        }
        &mut known[at].1
    }

    /// Signs and sends a request, and gives its exchange.
    pub(super) fn dispatch(&mut self, talk: usize, mut draft: Draft) -> usize {
        let number = self.exchanges.len();
        let (request, sent) = self.launch(talk, &mut draft, number);
        let exchange = Exchange {
            talk,
            draft,
            request,
            sent,
            response: None,
            by_step: false,
            awaited_challenges: Vec::new(),
            challenges_answered: 0,
            unanswerable: None,
        };
        self.exchanges.push(exchange);
        number
    }

    fn launch(&mut self, index: usize, draft: &mut Draft, number: usize) -> (Arc<Message>, Instant) {
        let sender: Arc<User> = self.talks[index].sender.clone();
        if let Some(credentials) = &sender.credentials {
            self.authenticator(index).sign(draft, credentials);
        }
        let request = Arc::new(draft.build());
        let talk = &mut self.talks[index];
        match request.method() {
            Some(Method::Notify) => {
                talk.ended |= request.has_state("terminated");
                talk.last_notify = Some(request.clone());
            }
            Some(Method::Subscribe | Method::Publish) => {
                talk.asked = request.number("Expires");
                request.header("Event").unwrap_or_default().clone_into(&mut talk.event);
                if let Some(contact) = request.uri("Contact") {
                    contact.clone_into(&mut talk.contact);
                }
            }
            _ => {}
        }
        let sent = self.line.request(&request, talk.leg, talk.peer, number);
        (request, sent)
    }

    pub(super) fn on_final(&mut self, seen: Seen, number: usize) {
        let (response, talk) = (seen.message.clone(), self.exchanges[number].talk);
        if response.is_success() {
            self.on_success(&seen, number);
        } else if response.status() == Some(481) {
            self.talks[talk].ended = true;
        }
        if self.exchanges[number].request.method() == Some(Method::Invite) {
            self.acknowledge(number, &response);
        }
        if Authenticator::is_challenge(&response) {
            match self.meet_challenge(&response, number) {
                Ok(true) => return,
                Ok(false) => {}
                Err(cause) => self.exchanges[number].unanswerable = Some(cause),
            }
        }
        self.exchanges[number].response = Some(seen);
    }

    /// Gives whether the request was sent again with credentials.
    fn meet_challenge(&mut self, response: &Message, number: usize) -> Result<bool, String> {
        let talk = self.exchanges[number].talk;
        let sender = self.talks[talk].sender.clone();
        let credentials = sender.credentials.as_ref().ok_or_else(|| {
            format!("the IUT asks for the credentials of {}; give that user a `password` under `users`", sender.uri)
        })?;
        self.authenticator(talk).learn(response, credentials).map_err(|cause| cause.to_string())?;
        let exchange = &self.exchanges[number];
        if response.status().is_some_and(|status| exchange.awaited_challenges.contains(&status)) {
            return Ok(false);
        }
        if exchange.challenges_answered >= MAX_CHALLENGES {
            return Err(format!(
                "the IUT rejects the credentials of {}; check that user's `username` and `password`",
                sender.uri
            ));
        }
        let (mut draft, method) = (exchange.draft.clone(), exchange.request.method().unwrap_or(Method::Extension));
        let Talk { leg, peer, .. } = self.talks[talk];
        draft.edit("Via", |_| self.line.via(leg, peer, ";rport"));
        self.talks[talk].dialog.local_cseq += 1;
        draft.edit("CSeq", |_| format!("{} {method}", self.talks[talk].dialog.local_cseq));
        let (request, sent) = self.launch(talk, &mut draft, number);
        let exchange = &mut self.exchanges[number];
        (exchange.draft, exchange.request, exchange.sent) = (draft, request, sent);
        exchange.challenges_answered += 1;
        Ok(true)
    }

    fn on_success(&mut self, seen: &Seen, number: usize) {
        let (response, index) = (&seen.message, self.exchanges[number].talk);
        let request = self.exchanges[number].request.clone();
        if self.talks[index].sender.credentials.is_some() {
            self.authenticator(index).follow(response);
        }
        let withdrawn = request.number("Expires") == Some(0);
        let talk = &mut self.talks[index];
        match request.method() {
            Some(Method::Subscribe | Method::Invite) => {
                talk.granted = response.number("Expires").map(|seconds| (seconds, seen.at));
                self.learn_dialog(index, response);
            }
            Some(Method::Register) => {
                (talk.ended, talk.granted) = (withdrawn, Some((0, seen.at)));
                self.client
                    .service_routes
                    .push((talk.sender.uri.clone(), response.entries("Service-Route").map(str::to_owned).collect()));
            }
            Some(Method::Publish) => {
                (talk.ended, talk.etag) = (withdrawn, response.header("SIP-ETag").map(str::to_owned))
            }
            Some(Method::Bye) => talk.ended = true,
            _ => {}
        }
    }

    /// Under RFC 3265 the first of the 2xx and the NOTIFY makes the dialog; under RFC 6665 4.4.1, the NOTIFY.
    pub(super) fn learn_dialog(&mut self, index: usize, message: &Message) {
        let talk = &mut self.talks[index];
        let first_notify = message.method().is_some() && talk.last_notify.is_none();
        if talk.dialog.remote_tag.is_some() && !(first_notify && self.site.profile.iut.events == Events::Rfc6665) {
            return talk.dialog.refresh_target(message);
        }
        talk.dialog.establish(message);
        // The request has already passed the proxies that the tester plays.
        let own = &*self.line.door(talk.leg).host_port;
        let is_own = |route: &&String| names_host(route, own);
        let passed = talk.dialog.route_set.iter().take_while(is_own).count();
        talk.dialog.route_set.drain(..passed);
    }
}

/// Whether a route entry names this host and port. An entry of the tester's usually comes back as it was written.
fn names_host(route: &str, host_port: &str) -> bool {
    let as_written =
        cut(route, b'@').and_then(|(_, host)| host.strip_prefix(host_port)).is_some_and(|rest| rest.starts_with(';'));
    as_written
        || Uri::parse(Address::uri_of(route))
            .is_ok_and(|uri| HostPort::parse(host_port).is_ok_and(|own| own.same_as(uri.host_port)))
}
