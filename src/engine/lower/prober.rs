//! Probes the path and the IUT with requests that change nothing, each sent once.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::body::summary;
use mwi_sip::stack::{Dialog, response_to};
use mwi_sip::{Draft, Method};
use tokio::time::Instant;

use super::endpoint::{Endpoint, Incoming};
use super::examiner::Examiner;
use super::flow::Flow;
use super::router::Inbox;
use crate::engine::agent::{Identifiers, add_own_headers};
use crate::engine::evidence::path::{Quality, SAMPLE};
use crate::engine::log::Log;
use crate::engine::system::TestSystem;
use crate::profile::{Role, User};

const PATIENCE: Duration = Duration::from_secs(1);
/// If none of so many probes is answered, the IUT ignores their kind.
const IGNORED_AFTER: usize = 10;
/// So many unanswered OPTIONS may be the work of a policer, so the path gets a second chance.
const PERHAPS_POLICED: usize = SAMPLE / 8;
/// How a sign of life is asked for.
const PINGS: [Kind; 5] = [Kind::Options, Kind::Options, Kind::Options, Kind::UnknownDialog, Kind::UnknownDialog];
const PING_SPACING: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Options,
    /// A request that ends a subscription which never existed. A proxy may answer OPTIONS, but only the IUT answers this.
    UnknownDialog,
}

struct Probe {
    call_id: String,
    sent: Instant,
}

pub(in crate::engine) struct Prober {
    system: Rc<TestSystem>,
    flow: Flow,
    /// The sender. An unknown one would be logged as an intruder.
    user: Arc<User>,
    /// Boxed, since a prober lies in the future of each step that may need one.
    endpoint: Box<Endpoint>,
    /// Reports to the test purpose's log. One probe of a kind stands for all that follow.
    examiner: Examiner,
    examined: Option<Kind>,
    ids: Identifiers,
    unanswered: Vec<Probe>,
    round_trips: Vec<Duration>,
}

impl Prober {
    /// The probes go to the capture under the name of the test purpose that has this inbox and this log.
    pub(super) fn new(system: Rc<TestSystem>, flow: Flow, user: Arc<User>, inbox: &Inbox, log: Log) -> Self {
        let examiner = Examiner::new(system.clone(), log, None, inbox.is_live());
        // Probes stay out of the test purpose's timeline.
        let log = Log::new(system.router.epoch(), system.profile.iut.role);
        let ports = vec![flow.port().clone()];
        let (endpoint, ids) =
            Endpoint::open(system.clone(), ports, Vec::new(), log, inbox.label().clone(), inbox.is_live());
        Self {
            system,
            flow,
            user,
            endpoint: Box::new(endpoint),
            examiner,
            examined: None,
            ids,
            unanswered: Vec::new(),
            round_trips: Vec::new(),
        }
    }

    /// The quality of the path, by a probe that ends after `since`.
    pub async fn path_quality(self, since: Instant) -> Quality {
        let system = self.system.clone();
        system.path.quality_by_probe(self.flow.peer(), since, self.measure()).await
    }

    /// Probes the path, unless another test purpose does so first.
    pub async fn make_path_known(self) {
        let system = self.system.clone();
        system.path.make_known(self.flow.peer(), self.measure()).await;
    }

    /// Whether the IUT answers any request now. If another test purpose has just asked in vain, that result is shared.
    pub async fn ask_for_sign_of_life(self) -> bool {
        let system = self.system.clone();
        // Each phone is asked on its own.
        if system.iut.is_none() {
            return self.ping().await;
        }
        let asked = Instant::now();
        let mut last_mute = system.path.last_mute().await;
        if system.router.has_had_response_since(asked) {
            return true;
        }
        if last_mute.is_some_and(|at| at >= asked) {
            return false;
        }
        // Under a crowd's load the answers to the pings may be stuck behind others, which show life as well.
        let is_answered = self.ping().await || system.router.has_had_response_since(asked);
        *last_mute = if is_answered { None } else { Some(Instant::now()) };
        is_answered
    }

    /// Any response counts, and no response at all tells nothing.
    async fn measure(mut self) -> Quality {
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
        let count = if self.flow.peer().transport.is_reliable() { 1 } else { SAMPLE };
        self.unanswered.clear();
        self.round_trips.clear();
        for number in 1..=count {
            let sent = self.send(kind).await;
            let pauses = number == count || (number == IGNORED_AFTER && self.round_trips.is_empty());
            self.listen(sent + if pauses { PATIENCE } else { self.system.pacer.probe_spacing() }, count).await;
            if pauses && self.round_trips.is_empty() {
                break;
            }
        }
        Quality::of(self.round_trips.iter().copied(), !self.round_trips.is_empty() && !self.unanswered.is_empty())
    }

    async fn ping(mut self) -> bool {
        for kind in PINGS {
            let sent = self.send(kind).await;
            if self.listen(sent + PING_SPACING, 1).await {
                return true;
            }
        }
        self.listen(Instant::now() + PATIENCE - PING_SPACING, 1).await
    }

    async fn send(&mut self, kind: Kind) -> Instant {
        // An IUT that has never sent a byte has no load to spare.
        if self.system.has_heard_iut()
            && let Some(turn) = self.system.pacer.reserve()
        {
            self.listen(turn, usize::MAX).await;
        }
        let (call_id, request) = self.draft(kind);
        let request = Arc::new(request.build());
        let sent = self.endpoint.transmit(&request, &self.flow, false);
        if self.examined.replace(kind) != Some(kind) {
            self.examiner.examine_own(&request, &self.flow, sent);
        }
        self.unanswered.push(Probe { call_id, sent });
        sent
    }

    fn draft(&mut self, kind: Kind) -> (String, Draft) {
        let local = self.flow.local_address();
        let iut = format!("sip:{}", self.flow.peer().address);
        // So that whoever reads the IUT's log can tell a probe from the requests under test.
        let mut dialog = Dialog::outgoing(self.ids.fresh() + ".probe", &self.user.uri, self.ids.fresh(), &iut);
        let vias = [local.via(&self.ids.fresh(), ";rport")];
        let mut draft = match kind {
            Kind::Options => dialog.request(Method::Options, vias),
            Kind::UnknownDialog => {
                dialog.remote_uri = self.user.uri.clone();
                dialog.remote_tag = Some(self.ids.fresh());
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
        self.flow.fit_via(&mut draft);
        (dialog.call_id, draft)
    }

    /// Gives whether so many responses are in before the deadline.
    async fn listen(&mut self, deadline: Instant, enough: usize) -> bool {
        while self.round_trips.len() < enough {
            match self.endpoint.next(deadline).await {
                None => return false,
                Some(Incoming::Stray(response)) => {
                    if let Some(at) =
                        self.unanswered.iter().position(|probe| probe.call_id == response.message.call_id())
                    {
                        let probe = self.unanswered.swap_remove(at);
                        self.round_trips.push(response.at.saturating_duration_since(probe.sent));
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
