//! The ACKs of the tester's INVITEs. A final response that comes again gets the same ACK again.

use std::sync::Arc;
use std::time::Duration;

use mwi_sip::Message;

use super::dialogs::{DialogId, Dialogs};
use super::endpoint::Endpoint;
use super::flow::Flow;
use crate::engine::agent::acknowledge_refusal;

/// Further forks of an INVITE get no ACK.
const MAX_KEPT: usize = 256;

struct SentAck {
    /// The INVITE's branch, and the To tag of its response.
    branch: String,
    tag: Option<String>,
    ack: Arc<Message>,
    flow: Flow,
}

/// An INVITE as it was sent.
pub(super) struct SentInvite<'a> {
    pub dialog: DialogId,
    pub request: &'a Message,
    pub flow: &'a Flow,
}

#[derive(Default)]
pub(super) struct Acknowledgements {
    sent: Vec<SentAck>,
}

impl Acknowledgements {
    /// Sends the ACK that an earlier copy of this response got, and gives whether there was one.
    pub fn repeat(&self, response: &Message, endpoint: &Endpoint) -> bool {
        let is_its = |sent: &&SentAck| sent.branch == response.branch() && sent.tag.as_deref() == response.tag_of_to();
        let Some(sent) = self.sent.iter().find(is_its) else { return false };
        endpoint.transmit(&sent.ack, &sent.flow, true);
        true
    }

    /// The ACK of a refusal takes its INVITE's way (RFC 3261 17.1.1.2), and that of a 2xx the way of its dialog.
    pub fn send(&mut self, invite: SentInvite, response: &Message, dialogs: &mut Dialogs, endpoint: &mut Endpoint) {
        if self.sent.len() >= MAX_KEPT {
            return;
        }
        let (ack, flow) = if response.is_success() {
            let Some(mut ack) = dialogs.acknowledgement(invite.dialog, invite.request, response, endpoint) else {
                return;
            };
            ack.flow.fit_via(&mut ack.draft);
            (ack.draft, ack.flow)
        } else {
            (acknowledge_refusal(invite.request, response), invite.flow.clone())
        };
        let ack = Arc::new(ack.build());
        endpoint.request(&ack, &flow, None, Duration::ZERO);
        let tag = response.tag_of_to().map(str::to_owned);
        self.sent.push(SentAck { branch: response.branch().to_owned(), tag, ack, flow });
    }
}
