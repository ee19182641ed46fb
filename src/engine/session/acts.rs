//! The steps that use the upper tester.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tempfile::TempDir;
use tokio::task::JoinHandle;
use tokio::time::Instant;

use super::state::Standing;
use super::{Progress, Session};
use crate::action::{Mailbox, Order, Phone, command, excerpt, http};
use crate::engine::router::Delivery;
use crate::engine::{TestSystem, plan};
use crate::profile::{ActionKind, CallMeans, Interface, Means, User};
use crate::purpose::{Act, Leg, Step};
use crate::record::{Happening, spoken};

#[derive(Default)]
pub struct Upper {
    pub phone: Option<Phone>,
    /// Who left the latest message.
    pub depositor: Option<Arc<User>>,
    /// Each published mailbox and its talk, by user.
    pub published: BTreeMap<String, (Mailbox, usize)>,
    /// What the postamble must order.
    pub undo: Vec<Order>,
    /// Actions whose effect showed before they ended.
    pub unfinished: Vec<JoinHandle<Result<String, String>>>,
    /// Last, so that it outlives the phone.
    workdir: Option<TempDir>,
}

impl Session {
    pub(super) fn order(&self, kind: ActionKind) -> Order {
        let (user, profile) = (&self.lease.user, &self.system.profile);
        Order {
            kind,
            user: user.uri.clone(),
            class: Default::default(),
            urgent: false,
            from: profile.users.depositor.uri.clone(),
            service: None,
            target: self.contact_of(&self.target_user(), Leg::Main),
            proxy: self.endpoint.port(Leg::Main).host_port.to_string(),
            account: if profile.supports("1.2/2") { &user.uri } else { &user.account }.clone(),
            event: self.purpose.event.clone(),
            workdir: Default::default(),
        }
    }

    pub(super) async fn act(&mut self, step: &Step, act: &Act) -> Progress {
        let system = self.system.clone();
        let mut order = Order { class: act.class, urgent: act.urgent, service: act.service, ..self.order(act.kind) };
        if let Some(user) = &act.user {
            order.user = self.text(user, step)?.into_owned();
        }
        if let Some(account) = &act.account {
            order.account = self.text(account, step)?.into_owned();
        }
        if let Some(registration) = &act.registration {
            self.network.registration = Some(self.time(registration, step)?.as_secs().try_into().unwrap_or(u32::MAX));
        }
        let (plain_call, started) = (Means::Call(CallMeans::default()), Instant::now());
        let means = match system.profile.actions.get(act.kind, act.class) {
            _ if act.service.is_some() && plan::declared_diversion(&self.purpose, &system.profile).is_some() => None,
            Some(means) if !act.by_call || matches!(means, Means::Call(_)) => Some(means),
            _ if act.by_call => Some(&plain_call),
            _ if act.optional => None,
            _ => return Err(format!("it needs the action `{0}`; set `actions.{0}`", act.kind).into()),
        };
        if let Some(means) = means {
            if act.kind == ActionKind::Deposit {
                // On Gm only a registered user can call, so the user leaves the message itself.
                let own = matches!(means, Means::Call(_) | Means::Message {})
                    && system.profile.iut.interface == Interface::Gm;
                order.from.clone_from(
                    &self
                        .upper
                        .depositor
                        .insert(if own { &self.lease.user } else { &system.profile.users.depositor }.clone())
                        .uri,
                );
            }
            self.plan_undoing(&order);
            self.perform(means, order).await?;
            if matches!(act.kind, ActionKind::Deposit | ActionKind::Read | ActionKind::Clear | ActionKind::Divert)
                && !system.profile.pixit.settle.is_zero()
            {
                self.pump_until(Instant::now() + system.profile.pixit.settle, Self::holds_a_request).await?;
            }
        }
        self.set_mark(None, 0, started, Instant::now());
        Ok(())
    }

    fn holds_a_request(&self) -> bool {
        self.requests.iter().any(|request| request.standing == Standing::Held)
    }

    fn plan_undoing(&mut self, order: &Order) {
        let opposite = match order.kind {
            ActionKind::Deposit => Some(ActionKind::Clear),
            ActionKind::Divert => Some(ActionKind::Undivert),
            ActionKind::Start => Some(ActionKind::Logoff),
            _ => None,
        };
        let undone = |planned: &Order| {
            planned.user == order.user
                && planned.service == order.service
                && (planned.kind == order.kind || Some(planned.kind) == opposite)
        };
        self.upper.undo.retain(|planned| !undone(planned));
        self.upper.undo.extend(opposite.map(|kind| Order { kind, ..order.clone() }));
    }

    pub(super) async fn perform(&mut self, means: &Means, mut order: Order) -> Progress<String> {
        let (kind, system) = (order.kind, self.system.clone());
        if kind != ActionKind::Indication {
            tracing::info!(test = %self.purpose.id, "{} by {}", order.instruction(), means.name());
            self.endpoint
                .log(Instant::now(), Happening::Action { text: format!("{} ({})", order.instruction(), means.name()) });
            self.announce(&format_args!("the action `{kind}`"), system.profile.pixit.action_timeout);
        }
        if matches!(means, Means::Command(_) | Means::Spawn(_)) {
            let workdir = self.upper.workdir.take().map_or_else(|| TempDir::with_prefix("mwi-ttf-"), Ok);
            order.workdir = self
                .upper
                .workdir
                .insert(workdir.map_err(|cause| format!("cannot make a scratch folder: {cause}; check TMPDIR"))?)
                .path()
                .to_owned();
        }
        let done = |result: Result<(), String>| result.map(|()| String::new());
        let outcome = match (means, &mut self.upper.phone) {
            (Means::Publish {}, _) => done(self.publish(&order).await?),
            (Means::Message {}, _) => done(self.message(&order).await?),
            (Means::Call(call), _) => done(self.call(call, &order).await?),
            (Means::Spawn(words), phone) => {
                let inbox = self.endpoint.inbox.clone();
                done(
                    Phone::spawn(words, &order, &system.profile, move || inbox.push(Delivery::Wake))
                        .await
                        .map(|spawned| *phone = Some(spawned)),
                )
            }
            (Means::Signal(signal), Some(phone)) => {
                phone.signal(signal.0.0);
                Ok(String::new())
            }
            (Means::Stdin(text), Some(phone)) => done(phone.type_in(text).await),
            (Means::Output(_), Some(phone)) => Ok(phone.output()),
            (Means::Signal(_) | Means::Stdin(_) | Means::Output(_), None) => {
                Err("no phone has been started".to_owned())
            }
            (Means::Bundled, _) => system
                .around
                .controls
                .as_ref()
                .ok_or("this IUT has no controls".to_owned())
                .and_then(|controls| controls.perform(&order)),
            _ if matches!(kind, ActionKind::Start | ActionKind::Logoff) => self.overlapping(means, order).await?,
            _ => self.meanwhile(outside(system, means.clone(), order)).await?,
        };
        outcome.map_err(|cause| format!("the action `{kind}` failed: {cause}").into())
    }

    /// Goes on as soon as the phone's request is in, since the action may be waiting for its answer.
    async fn overlapping(&mut self, means: &Means, order: Order) -> Progress<Result<String, String>> {
        let (inbox, work) = (self.endpoint.inbox.clone(), outside(self.system.clone(), means.clone(), order));
        self.upper.unfinished.push(tokio::task::spawn_local(async move {
            let result = work.await;
            tokio::task::spawn_local(async move { inbox.push(Delivery::Wake) });
            result
        }));
        let ended = |session: &Self| session.upper.unfinished.last().is_none_or(JoinHandle::is_finished);
        while !self
            .pump_until(Instant::now() + Duration::from_secs(3600), |session| {
                ended(session) || session.holds_a_request()
            })
            .await?
        {}
        if let Some(task) = self.upper.unfinished.pop_if(|task| task.is_finished()) {
            return Ok(task.await.unwrap_or_else(|crash| Err(crash.to_string())));
        }
        if let Some(prompt) = self.upper.unfinished.pop_if(|_| matches!(means, Means::Manual {})) {
            prompt.abort();
        }
        Ok(Ok(String::new()))
    }

    /// A phone that ends with an error before it has sent a byte did not start.
    pub(super) fn check_phone(&self) -> Progress {
        let failed = self.upper.phone.as_ref().and_then(Phone::exit).is_some_and(|status| !status.success());
        if failed && self.peer().is_none() && !self.endpoint.in_postamble {
            Err(self.silent_phone(self.started.elapsed()).into())
        } else {
            Ok(())
        }
    }

    pub(super) fn silent_phone(&self, waited: Duration) -> String {
        let port = &self.endpoint.port(Leg::Main).host_port;
        let program = self.upper.phone.as_ref().map(|phone| {
            let state = phone.exit().map_or("still runs".to_owned(), |status| format!("ended with {status}"));
            format!(" (the program {state} and printed: {})", excerpt(&phone.output(), &self.system.profile.secrets()))
        });
        format!(
            "the UE sent nothing to {port} in {}; check `actions.start` and the phone's outbound proxy{}",
            spoken(waited),
            program.unwrap_or_default()
        )
    }
}

/// The means that need nothing of the session.
async fn outside(system: Rc<TestSystem>, means: Means, order: Order) -> Result<String, String> {
    match &means {
        Means::Command(words) => command::run(words, &order, &system.profile).await,
        Means::Http(request) => http::run(request, &order, &system.profile).await.map(|()| String::new()),
        Means::Manual {} => system
            .around
            .operator
            .instruct(&order.instruction(), &*system.around.observer)
            .await
            .map(|()| String::new()),
        other => Err(format!("`{}` cannot carry it out", other.name())),
    }
}
