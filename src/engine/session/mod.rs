//! One run of one test purpose: its state, and the walk through its steps.

mod acts;
mod answering;
mod deposit;
mod doubt;
mod expect;
mod inbound;
mod indication;
mod judge;
mod notifier;
mod outbound;
mod postamble;
mod registrar;
mod responses;
mod shaping;
mod state;
mod values;
mod watch;

use std::rc::Rc;
use std::sync::Arc;

use tokio::time::Instant;

use super::endpoint::{Endpoint, Seen};
use super::{Outcome, TestSystem, plan};
use crate::profile::{Interface, Role, User};
use crate::purpose::{CheckId, Kind, Purpose, Step};
use crate::record::{Case, Event, Finding, Happening, Level, Verdict};
use crate::sip::Method;
use acts::Upper;
use state::{Exchange, Mark, Request, Talk};

/// The users that one run has to itself.
#[derive(Debug, Clone)]
pub(super) struct Lease {
    pub user: Arc<User>,
    pub other: Option<Arc<User>>,
}

impl Lease {
    pub fn users(&self) -> impl Iterator<Item = &Arc<User>> {
        std::iter::once(&self.user).chain(&self.other)
    }
}

/// Why the steps end early.
#[derive(Debug)]
enum Stop {
    /// Checks did not hold. Where the step stands decides what that means.
    Broken(Vec<Finding>),
    /// The evidence is missing or in doubt. The findings say what was seen.
    Inconclusive(String, Vec<Finding>),
}

impl From<String> for Stop {
    fn from(reason: String) -> Self {
        Self::Inconclusive(reason, Vec::new())
    }
}

type Progress<T = ()> = Result<T, Stop>;

struct Session {
    system: Rc<TestSystem>,
    purpose: Arc<Purpose>,
    lease: Lease,
    endpoint: Endpoint,
    started: Instant,
    /// The index of the current step.
    position: usize,
    /// When the tester last began to do something.
    stimulus: Instant,
    /// When the last step had its effect; waits count from here.
    cursor: Instant,
    talks: Vec<Talk>,
    exchanges: Vec<Exchange>,
    requests: Vec<Request>,
    /// Responses to no request, and what is not SIP.
    strays: Vec<Seen>,
    marks: Vec<Mark>,
    /// The `answer` steps in force, by index.
    policies: Vec<usize>,
    inbound: inbound::Traffic,
    network: registrar::NetworkSide,
    client: outbound::ClientSide,
    upper: Upper,
    broken: Vec<CheckId>,
    not_observable: Vec<String>,
}

/// With `live`, packets go to the capture and waits to the console as they happen.
pub(super) async fn run(system: Rc<TestSystem>, purpose: Arc<Purpose>, lease: Lease, live: bool) -> Outcome {
    let ports = match system.ports() {
        Ok(ports) => ports,
        Err(cause) => {
            return Outcome::of(Case { verdict: Verdict::Error, reason: cause.to_string(), ..Case::default() });
        }
    };
    let ue = (purpose.role == Role::Ue).then(|| lease.user.clone());
    let now = Instant::now();
    let mut session = Session {
        endpoint: Endpoint::new(system.clone(), ports, purpose.id.as_str().into(), live, ue),
        system,
        purpose,
        lease,
        started: now,
        position: 0,
        stimulus: now,
        cursor: now,
        talks: Vec::new(),
        exchanges: Vec::new(),
        requests: Vec::new(),
        strays: Vec::new(),
        marks: Vec::new(),
        policies: Vec::new(),
        inbound: Default::default(),
        network: Default::default(),
        client: Default::default(),
        upper: Upper::default(),
        broken: Vec::new(),
        not_observable: Vec::new(),
    };
    let ending = session.walk().await;
    // Boxed, like every rare path: the size of this future is copied at each start.
    Box::pin(session.postamble()).await;
    session.conclude(ending)
}

impl Session {
    async fn walk(&mut self) -> Progress {
        let purpose = self.purpose.clone();
        let registers = match purpose.role {
            Role::As => self.system.profile.iut.interface == Interface::Gm,
            Role::Scscf => self.lease.user.credentials.is_some(),
            Role::Ue => false,
        };
        if registers {
            Box::pin(self.register_users()).await?;
        }
        let mut abandoned_block = None;
        for (position, step) in purpose.steps.iter().enumerate() {
            if !plan::applies(step, &self.system.profile)
                || (step.advisory.is_some() && step.advisory == abandoned_block)
            {
                continue;
            }
            self.position = position;
            match self.take(step).await {
                Ok(()) => {}
                Err(stop) if step.advisory.is_some() && !self.is_cut_short() => {
                    abandoned_block = step.advisory;
                    self.advise(stop, step);
                }
                Err(Stop::Broken(findings)) if step.given => {
                    return Err(Stop::Inconclusive(
                        format!("a precondition was not met: {}", headline(&findings)),
                        findings,
                    ));
                }
                Err(stop) => return Err(stop),
            }
        }
        self.position = purpose.steps.len();
        Box::pin(self.linger()).await
    }

    async fn take(&mut self, step: &Step) -> Progress {
        if step.is_stimulus() || matches!(step.kind, Kind::Wait(_) | Kind::Tally(_) | Kind::Retransmissions(_)) {
            self.release_held();
        }
        if step.is_stimulus() {
            self.stimulus = Instant::now();
        }
        match &step.kind {
            Kind::Send(send) => self.send(step, send),
            Kind::Resend(name) => self.resend(name),
            Kind::Expect(expect) => self.expect(step, expect).await,
            Kind::Reply(name, reply) => self.reply_late(step, name, reply),
            Kind::Answer(_) => {
                self.policies.push(self.position);
                Ok(())
            }
            Kind::Tally(tally) => Box::pin(self.tally(step, tally)).await,
            Kind::Wait(span) => Box::pin(self.wait(step, span)).await,
            Kind::Retransmissions(watch) => Box::pin(self.retransmissions(step, watch)).await,
            Kind::Act(act) => Box::pin(self.act(step, act)).await,
            Kind::Indication(indication) => Box::pin(self.indication(step, indication)).await,
        }
    }

    /// What ends a `should` block is a warning if a check broke, and else a check not made.
    fn advise(&mut self, stop: Stop, step: &Step) {
        match stop {
            Stop::Broken(findings) if !step.given => {
                self.endpoint
                    .warnings
                    .extend(findings.into_iter().map(|finding| Finding { level: Level::Should, ..finding }));
            }
            Stop::Broken(findings) => {
                self.not_observable.push(format!("a SHOULD was not checked: {}", headline(&findings)))
            }
            Stop::Inconclusive(reason, _) => self.not_observable.push(format!("a SHOULD was not checked: {reason}")),
        }
    }

    fn is_cut_short(&self) -> bool {
        self.system.stopped().is_some() || self.inbound.flood.is_some()
    }

    fn conclude(mut self, ending: Progress) -> Outcome {
        if self.endpoint.left_out > 0 {
            let text = format!("{} more events are left out; the capture has every packet", self.endpoint.left_out);
            self.endpoint.keep(Instant::now(), Happening::Note { text });
        }
        let (mut verdict, mut reason, mut failures) = match (ending, self.inbound.flood.take()) {
            (Err(Stop::Broken(findings)), _) => (Verdict::Fail, headline(&findings), findings),
            (_, Some(flood)) => (Verdict::Inconc, flood, Vec::new()),
            (Err(Stop::Inconclusive(reason, findings)), None) => (Verdict::Inconc, reason, findings),
            (Ok(()), None) => (Verdict::Pass, String::new(), Vec::new()),
        };
        let mut warnings = std::mem::take(&mut self.endpoint.warnings);
        let is_broken_must = |warning: &Finding| warning.rule.is_some() && warning.level == Level::Must;
        if self.system.around.strict && verdict != Verdict::Fail && warnings.iter().any(is_broken_must) {
            (failures, warnings) = warnings.into_iter().partition(is_broken_must);
            (verdict, reason) = (Verdict::Fail, format!("{} (--strict)", headline(&failures)));
        }
        sort_by_time(&mut self.endpoint.timeline, failures.iter_mut().chain(&mut warnings));
        let subscribe = self.exchanges.iter().find(|exchange| exchange.request.method() == Some(Method::Subscribe));
        let since_subscribe = |at: Option<Instant>| Some(at?.saturating_duration_since(subscribe?.sent));
        let accepted =
            subscribe.and_then(|exchange| exchange.response.as_ref()).filter(|response| response.message.is_success());
        let notify = self.requests.iter().find(|request| request.seen.message.method() == Some(Method::Notify));
        let named = || self.talks.iter().filter(|talk| !talk.name.is_empty() && !talk.incoming);
        Outcome {
            latencies: [
                since_subscribe(accepted.map(|seen| seen.at)),
                since_subscribe(notify.map(|request| request.seen.at)),
            ],
            broken: std::mem::take(&mut self.broken),
            case: Case {
                verdict,
                reason,
                duration_ms: self.started.elapsed().as_millis() as u64,
                warnings,
                failures,
                not_observable: std::mem::take(&mut self.not_observable),
                dialogs: named()
                    .filter(|_| named().count() > 1)
                    .map(|talk| (talk.dialog.call_id.clone(), talk.name.clone()))
                    .collect(),
                timeline: std::mem::take(&mut self.endpoint.timeline),
                ..Case::default()
            },
        }
    }
}

fn headline(findings: &[Finding]) -> String {
    findings.iter().map(|finding| finding.text.as_str()).collect::<Vec<_>>().join("; ")
}

/// A message is logged when it is read, which may be after the tester has sent a later one.
fn sort_by_time<'a>(timeline: &mut [Event], findings: impl Iterator<Item = &'a mut Finding>) {
    for evidence in findings.filter_map(|finding| finding.evidence.as_mut()) {
        let place = timeline.get(evidence.event).map(|event| (event.time, evidence.event));
        evidence.event =
            timeline.iter().enumerate().filter(|(index, event)| Some((event.time, *index)) < place).count();
    }
    timeline.sort_by_key(|event| event.time);
}
