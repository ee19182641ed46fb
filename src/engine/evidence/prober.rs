//! Sends requests that change nothing, each once, and notes which are answered.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::body::summary;
use mwi_sip::stack::{Dialog, response_to};
use mwi_sip::{Draft, Method};
use tokio::time::Instant;

use super::path::{Quality, SAMPLE};
use crate::engine::agent::{Identifiers, add_own_headers};
use crate::engine::lower::endpoint::{Endpoint, Incoming};
use crate::engine::lower::router::Inbox;
use crate::engine::system::{Flow, TestSystem};
use crate::profile::{Role, User};

const PATIENCE: Duration = Duration::from_secs(1);
/// If none of so many is answered, the IUT ignores their kind.
const HOPELESS: usize = 10;
/// So many unanswered OPTIONS may be the work of a policer, so the path gets a second chance.
const PERHAPS_POLICED: usize = SAMPLE / 8;
/// How a sign of life is asked for.
const KNOCKS: [Kind; 5] = [Kind::Options, Kind::Options, Kind::Options, Kind::UnknownDialog, Kind::UnknownDialog];
const KNOCK_SPACING: Duration = Duration::from_millis(200);

#[derive(Clone, Copy)]
enum Kind {
    Options,
    /// A request that ends a subscription which never existed. Unlike OPTIONS, it is the IUT's own business to answer it.
    UnknownDialog,
}

pub struct Prober {
    system: Rc<TestSystem>,
    flow: Flow,
    /// The sender. An unknown one would be logged as an intruder.
    user: Arc<User>,
    endpoint: Endpoint,
    ids: Identifiers,
    unanswered: Vec<(String, Instant)>,
    round_trips: Vec<Duration>,
}

impl Prober {
    /// Its packets go to the capture under the name of the test purpose that has this inbox.
    pub fn new(system: Rc<TestSystem>, flow: Flow, user: Arc<User>, inbox: &Inbox) -> Self {
        let (endpoint, ids) =
            Endpoint::open(system.clone(), vec![flow.port.clone()], inbox.label.clone(), inbox.live, None);
        Self { system, flow, user, endpoint, ids, unanswered: Vec::new(), round_trips: Vec::new() }
    }

    /// Any response counts, and no response at all tells nothing.
    pub async fn measure(mut self) -> Quality {
        let first = self.sample(Kind::Options).await;
        if first.lossy && self.unanswered.len() >= PERHAPS_POLICED {
            let second = self.sample(Kind::UnknownDialog).await;
            if self.unanswered.is_empty() {
                return second;
            }
        }
        first
    }

    async fn sample(&mut self, kind: Kind) -> Quality {
        let count = if self.flow.peer.transport.is_reliable() { 1 } else { SAMPLE };
        (self.unanswered, self.round_trips) = Default::default();
        for number in 1..=count {
            let sent = self.send(kind).await;
            let pauses = number == count || (number == HOPELESS && self.round_trips.is_empty());
            self.listen(sent + if pauses { PATIENCE } else { self.system.pacer.probe_spacing() }, count).await;
            if pauses && self.round_trips.is_empty() {
                break;
            }
        }
        Quality::of(self.round_trips.iter().copied(), !self.round_trips.is_empty() && !self.unanswered.is_empty())
    }

    pub async fn knock(mut self) -> bool {
        for kind in KNOCKS {
            let sent = self.send(kind).await;
            if self.listen(sent + KNOCK_SPACING, 1).await {
                return true;
            }
        }
        self.listen(Instant::now() + PATIENCE - KNOCK_SPACING, 1).await
    }

    async fn send(&mut self, kind: Kind) -> Instant {
        // An IUT that has never sent a byte has no load to spare.
        if let Some(turn) = self.system.has_heard_iut().then(|| self.system.pacer.reserve()).flatten() {
            self.listen(turn, usize::MAX).await;
        }
        let (call_id, request) = self.draft(kind);
        let sent = self.endpoint.transmit(&Arc::new(request.build()), &self.flow, false);
        self.unanswered.push((call_id, sent));
        sent
    }

    fn draft(&mut self, kind: Kind) -> (String, Draft) {
        let (local, iut) = (self.flow.local_address(), format!("sip:{}", self.flow.peer.address));
        // So that whoever reads the IUT's log can tell it from the requests under test.
        let mut dialog = Dialog::outgoing(self.ids.fresh() + ".probe", &self.user.uri, self.ids.fresh(), &iut);
        let vias = [local.via(&self.ids.fresh(), ";rport")];
        let mut draft = match kind {
            Kind::Options => dialog.request(Method::Options, vias),
            Kind::UnknownDialog => {
                (dialog.remote_uri, dialog.remote_tag) = (self.user.uri.clone(), Some(self.ids.fresh()));
                let request = match self.system.profile.iut.role {
                    Role::Ue => {
                        dialog.request(Method::Notify, vias).with("Subscription-State", "terminated;reason=noresource")
                    }
                    _ => dialog.request(Method::Subscribe, vias).with("Expires", "0"),
                };
                request.with("Event", summary::EVENT).with("Contact", format!("<{}>", local.contact(self.user.name())))
            }
        };
        add_own_headers(&mut draft, &self.system.profile.tester.headers, &self.user);
        (dialog.call_id, draft)
    }

    /// Gives whether so many responses are in before the deadline.
    async fn listen(&mut self, deadline: Instant, enough: usize) -> bool {
        while self.round_trips.len() < enough {
            match self.endpoint.next(deadline).await {
                None => return false,
                Some(Incoming::Stray(response)) => {
                    if let Some(at) =
                        self.unanswered.iter().position(|(call_id, _)| call_id == response.message.call_id())
                    {
                        self.round_trips.push(response.at.saturating_duration_since(self.unanswered.swap_remove(at).1));
                    }
                }
                // A notifier that revives unknown dialogs terminates this one with a NOTIFY.
                Some(Incoming::Request(request)) => {
                    self.endpoint.respond(&request, &response_to(&request.message, request.source, 481, "probe"));
                }
                Some(_) => {}
            }
        }
        true
    }
}
