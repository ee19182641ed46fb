//! Undoes what a test purpose set up, whatever its verdict.

use std::time::Duration;

use nix::sys::signal::Signal;
use tokio::time::Instant;

use super::state::Talk;
use super::{Progress, Session, Stop};
use crate::action::Order;
use crate::profile::{ActionKind, Means, Role};
use crate::record::{Finding, Level};
use crate::sip::Method;

/// The longest wait for each stage of the clean-up.
const PATIENCE: Duration = Duration::from_secs(2);
/// How long a UE is watched after the last step, so that a flood shows.
const LINGER: Duration = Duration::from_millis(300);

impl Session {
    pub(super) async fn linger(&mut self) -> Progress {
        if self.purpose.role == Role::Ue {
            self.release_held();
            self.pump_until(Instant::now() + LINGER, |_| false).await?;
        }
        Ok(())
    }

    pub(super) async fn postamble(&mut self) {
        self.endpoint.in_postamble = true;
        self.position = self.purpose.steps.len();
        self.release_held();
        let reachable = self.system.router.last_heard.get().is_some();
        if reachable && self.system.stopped().is_some() {
            // What is still on its way may leave something to undo.
            self.settle_within(|session| session.exchanges.iter().all(|exchange| exchange.response.is_some())).await;
        }
        for exchange in self.exchanges.iter().filter(|exchange| exchange.response.is_none()) {
            self.endpoint.abandon(&exchange.request);
        }
        if reachable {
            self.withdraw(&[Method::Subscribe, Method::Invite]).await;
        }
        while let Some(order) = self.upper.undo.pop() {
            Box::pin(self.undo(order)).await;
        }
        if self.purpose.role == Role::Ue {
            Box::pin(self.see_phone_off()).await;
        }
        if reachable {
            self.withdraw(&[Method::Publish]).await;
            self.withdraw(&[Method::Register]).await;
        }
    }

    async fn undo(&mut self, order: Order) {
        let (system, kind) = (self.system.clone(), order.kind);
        let hurried = system.stopped().is_some();
        let means = match system.profile.actions.get(kind, order.class) {
            // A publication is removed instead, which empties it too.
            None | Some(Means::Publish {}) => return,
            Some(Means::Manual {}) if hurried => return,
            Some(means) => means,
        };
        // Whoever interrupted the run will not wait long for its reports.
        let reason =
            match tokio::time::timeout(if hurried { PATIENCE * 2 } else { Duration::MAX }, self.perform(means, order))
                .await
            {
                Ok(Err(Stop::Inconclusive(reason, _))) if kind != ActionKind::Logoff => reason,
                Err(_) => format!("the action `{kind}` was cut short"),
                Ok(_) => return,
            };
        let text = format!("the clean-up failed, which may affect later tests: {reason}");
        self.endpoint.warnings.push(Finding { text, level: Level::Should, ..Finding::default() });
    }

    async fn settle_within(&mut self, done: impl Fn(&Self) -> bool) {
        let patience = PATIENCE.min(self.system.profile.pixit.response_timeout);
        // Nothing that goes wrong here can change the verdict.
        let _ = self.pump_until(Instant::now() + patience, done).await;
    }

    /// Ends the subscriptions, calls, publications or registrations that the tester made.
    async fn withdraw(&mut self, methods: &[Method]) {
        let first = self.exchanges.len();
        for index in 0..self.talks.len() {
            let Talk { method, incoming, ended, ref dialog, ref etag, granted, ref event, .. } = self.talks[index];
            let made =
                dialog.remote_tag.is_some() || etag.is_some() || (method == Method::Register && granted.is_some());
            if incoming || ended || !made || !methods.contains(&method) {
                continue;
            }
            let event = event.clone();
            let mut draft = self.draft(index, if method == Method::Invite { Method::Bye } else { method });
            if !event.is_empty() {
                draft.add("Event", event);
            }
            let opening = self.exchanges.iter().find(|exchange| exchange.talk == index && method == Method::Subscribe);
            opening.into_iter().for_each(|opening| draft.copy(&opening.request, "Accept"));
            if method != Method::Invite {
                draft.set("Expires", "0");
            }
            self.dispatch(index, draft);
        }
        let last = self.exchanges.len();
        if first < last {
            self.announce(&"the clean-up", PATIENCE);
            let over = |session: &Self| {
                let mut ours = session.exchanges[first..last].iter();
                ours.all(|exchange| {
                    exchange
                        .response
                        .as_ref()
                        .is_some_and(|seen| !seen.message.is_success() || session.talks[exchange.talk].ended)
                })
            };
            self.settle_within(over).await;
        }
    }

    /// Lets the phone unsubscribe and de-register, ends what it leaves, and stops its program.
    async fn see_phone_off(&mut self) {
        self.announce(&"the phone to stop", PATIENCE);
        let live = |talk: &Talk| talk.incoming && !talk.ended && talk.seconds_left().is_some_and(|seconds| seconds > 0);
        let logs_off = self.system.profile.actions.get(ActionKind::Logoff, Default::default()).is_some();
        let exited = |session: &Self| session.upper.phone.as_ref().is_some_and(|phone| phone.exit().is_some());
        if logs_off {
            let answered = |session: &Self| session.exchanges.last().is_none_or(|exchange| exchange.response.is_some());
            self.settle_within(|session| {
                exited(session)
                    || (!session.talks.iter().any(live) && session.network.contact.is_none() && answered(session))
            })
            .await;
        }
        if let Some(phone) = &self.upper.phone {
            phone.signal(Signal::SIGTERM);
            self.settle_within(exited).await;
        } else {
            for index in (0..self.talks.len()).filter(|index| live(&self.talks[*index])).collect::<Vec<_>>() {
                self.notify_state(index, Some("noresource"));
            }
        }
        for task in std::mem::take(&mut self.upper.unfinished) {
            let abort = task.abort_handle();
            let _ = self.meanwhile(tokio::time::timeout(PATIENCE, task)).await;
            abort.abort();
        }
        self.upper.phone = None;
        if let Some(controls) = &self.system.around.controls {
            controls.release(&self.endpoint.port(crate::purpose::Leg::Main).host_port);
        }
    }
}
