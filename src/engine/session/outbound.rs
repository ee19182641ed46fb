//! Sends the tester's requests.

use std::sync::Arc;

use tokio::time::Instant;

use super::state::{Exchange, Talk};
use super::{Progress, Session};
use crate::profile::{Interface, User};
use crate::purpose::{Awaited, HeaderChange, Kind, Leg, Send, Step, expression};
use crate::sip::grammar::is_digits;
use crate::sip::names::{self, Shape};
use crate::sip::{Draft, Message, Method};
use crate::stack::{Authenticator, Dialog};

#[derive(Default)]
pub struct ClientSide {
    /// By user, and apart for the engine's own registration, whose nonce is no test's business.
    authenticators: Vec<((String, bool), Authenticator)>,
    /// The Service-Route of each registered user.
    pub service_routes: Vec<(String, Vec<String>)>,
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
        (exchange.sent, exchange.response) =
            (self.endpoint.request(&exchange.request, talk.leg, talk.peer, number), None);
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
        let direct = self.system.profile.iut.interface == Interface::Isc;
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
        let users = &self.system.profile.users;
        let mut known = self.lease.users().chain([&users.unprovisioned, &users.depositor, &users.visitor]);
        let sender =
            known.find(|user| user.identities().any(|identity| identity == from)).unwrap_or(&self.lease.user).clone();
        let mut dialog = Dialog::outgoing(self.endpoint.unique(), from, self.endpoint.unique(), to);
        if method == Method::Register {
            dialog.remote_target = format!("sip:{}", sender.domain());
        }
        let contact = self.contact_of(sender.name(), Leg::Main);
        self.talks.push(Talk { contact, ..Talk::new(name, dialog, method, peer, sender) });
        Ok(self.talks.len() - 1)
    }

    pub(super) fn authenticator(&mut self, talk: usize) -> &mut Authenticator {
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

    pub(super) fn launch(&mut self, index: usize, draft: &mut Draft, number: usize) -> (Arc<Message>, Instant) {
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
        let sent = self.endpoint.request(&request, talk.leg, talk.peer, number);
        (request, sent)
    }
}
