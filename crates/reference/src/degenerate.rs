//! Servers that do next to nothing. A test purpose that passes one of them has proved little.

use mwi_sip::body::summary;
use mwi_sip::stack::{Dialog, response_to};
use mwi_sip::{Method, Peer};

use super::node::{Machine, Node, Request};
use super::variations::Quirk;

pub(crate) const CONSTANT_STATE: &str = "Messages-Waiting: yes\r\nVoice-Message: 1/0 (0/0)\r\n";
const MAX_DIALOGS: usize = 1024;

struct Accepted {
    dialog: Dialog,
    source: Peer,
    event: String,
    expires: u32,
}

#[derive(Default)]
pub(crate) struct Degenerate {
    accepted: Vec<Accepted>,
}

impl Degenerate {
    /// Gives true if a degenerate fault has dealt with the request, so that the real server must not.
    pub(crate) fn serve<M: Machine>(&mut self, node: &mut Node<M>, request: &Request) -> bool {
        if request.method() != Some(Method::Ack) && node.has(Quirk::RefusesAll) {
            node.answer(request, 403);
            return true;
        }
        let accepts_all =
            [Quirk::NeverNotifies, Quirk::TerminatesAtOnce, Quirk::StaysPending, Quirk::RepeatsConstantState];
        if request.method() != Some(Method::Subscribe) || !accepts_all.into_iter().any(|quirk| node.has(quirk)) {
            return false;
        }
        let known = self.accepted.iter().position(|known| known.dialog.call_id == request.call_id());
        let dialog = match known {
            Some(at) => self.accepted.remove(at).dialog,
            None => Dialog::incoming(request, node.unique()),
        };
        let event = request.header("Event").unwrap_or_default().to_owned();
        let expires = request.number("Expires").unwrap_or(3600);
        let mut response = response_to(request, request.source, 200, &dialog.local_tag);
        response.copy(request, "Record-Route");
        response.add("Contact", format!("<{}>", node.uri("mwi", request.source.transport)));
        node.respond(request, response.with("Expires", expires.to_string()));
        self.accepted.truncate(MAX_DIALOGS - 1);
        self.accepted.insert(0, Accepted { dialog, source: request.source, event, expires });
        self.accepted[0].notify(node);
        true
    }

    /// Repeats the same NOTIFY to every subscriber, whatever has changed.
    pub(crate) fn on_change<M: Machine>(&mut self, node: &mut Node<M>) {
        for accepted in &mut self.accepted {
            if accepted.expires > 0 {
                accepted.notify(node);
            }
        }
    }
}

impl Accepted {
    fn notify<M: Machine>(&mut self, node: &mut Node<M>) {
        if node.has(Quirk::NeverNotifies) {
            return;
        }
        let state = if node.has(Quirk::TerminatesAtOnce) {
            "terminated;reason=rejected".to_owned()
        } else if self.expires == 0 {
            "terminated;reason=timeout".to_owned()
        } else if node.has(Quirk::StaysPending) {
            format!("pending;expires={}", self.expires)
        } else {
            format!("active;expires={}", self.expires)
        };
        let transport = self.source.transport;
        let mut notify = self
            .dialog
            .request(Method::Notify, [node.via(transport)])
            .with("Contact", format!("<{}>", node.uri("mwi", transport)));
        if node.has(Quirk::RepeatsConstantState) {
            notify.set_body(summary::MEDIA_TYPE, CONSTANT_STATE);
        }
        let peer = node.hop(self.dialog.next_hop(), self.source);
        node.send(notify.with("Event", &self.event).with("Subscription-State", state), peer, None);
    }
}
