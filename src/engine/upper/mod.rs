//! The upper tester (ISO/IEC 9646-2): carries out the actions of one test purpose, and remembers how to undo them.

pub mod action;
mod by_sip;
mod effect;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use by_sip::Publications;
use mwi_net::Task;
use tempfile::TempDir;
use tokio::task::JoinHandle;
use tokio::time::Instant;

use super::lower::LowerTester;
use super::lower::router::Delivery;
use super::schedule::accounts::lease::Lease;
use super::system::TestSystem;
use super::upper::action::{Mailbox, Order, Phone, command, excerpt, http};
use super::verdict::StepResult;
use crate::profile::{ActionKind, Interface, Means, Profile, Role, User};
use crate::record::{EventKind, spoken};

pub(super) struct UpperTester {
    lease: Lease,
    phone: Option<Phone>,
    /// Who left the latest message.
    depositor: Arc<User>,
    /// What each mailbox should hold, by user.
    mailboxes: BTreeMap<String, Mailbox>,
    publications: Publications,
    /// What the postamble must order.
    undo: Vec<Order>,
    /// Actions whose effect showed before they ended.
    unfinished: Vec<JoinHandle<Result<String, String>>>,
    /// Last, so that it outlives the phone.
    workdir: Option<TempDir>,
}

impl UpperTester {
    pub fn new(profile: &Profile, lease: Lease) -> Self {
        Self {
            lease,
            phone: None,
            depositor: profile.users.depositor.clone(),
            mailboxes: BTreeMap::new(),
            publications: Publications::default(),
            undo: Vec::new(),
            unfinished: Vec::new(),
            workdir: None,
        }
    }

    pub fn depositor(&self) -> &User {
        &self.depositor
    }

    pub fn phone(&self) -> Option<&Phone> {
        self.phone.as_ref()
    }

    /// An order for the leased user, with every other value at its default.
    pub fn order(&self, lower: &LowerTester, kind: ActionKind) -> Order {
        let (user, profile) = (&self.lease.user, &lower.system.profile);
        Order {
            kind,
            user: user.uri.clone(),
            class: Default::default(),
            urgent: false,
            from: profile.users.depositor.uri.clone(),
            service: None,
            target: lower.diversion_target(),
            proxy: lower.endpoint.main_port().entrance.to_string(),
            account: if profile.supports("1.2/2") { &user.uri } else { &user.account }.clone(),
            event: lower.agenda.purpose.event.clone(),
            workdir: Default::default(),
            counts: Default::default(),
            waiting: false,
        }
    }

    /// Carries out a step's order, which the postamble is to undo.
    pub async fn carry_out(&mut self, lower: &mut LowerTester, means: &Means, mut order: Order) -> StepResult {
        if order.kind == ActionKind::Deposit {
            // On Gm only a registered user can call, so the user leaves the message itself.
            let profile = &lower.system.profile;
            let is_own = matches!(means, Means::Call(_) | Means::Message {}) && profile.iut.interface == Interface::Gm;
            self.depositor = if is_own { &self.lease.user } else { &profile.users.depositor }.clone();
            order.from.clone_from(&self.depositor.uri);
        }
        self.plan_undoing(&order);
        self.perform(lower, means, order).await.map(drop)
    }

    pub fn plan_undoing(&mut self, order: &Order) {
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
        self.undo.retain(|planned| !undone(planned));
        self.undo.extend(opposite.map(|kind| Order { kind, ..order.clone() }));
    }

    pub fn next_to_undo(&mut self) -> Option<Order> {
        self.undo.pop()
    }

    /// Gives what the action printed or the phone shows.
    pub async fn perform(&mut self, lower: &mut LowerTester, means: &Means, mut order: Order) -> StepResult<String> {
        let (kind, system) = (order.kind, lower.system.clone());
        if kind != ActionKind::Indication {
            tracing::info!(test = %lower.agenda.purpose.id, "{} by {}", order.instruction(), means.name());
            let text = format!("{} ({})", order.instruction(), means.name());
            lower.endpoint.log.add(Instant::now(), EventKind::Action { text });
            lower.announce(&format_args!("the action `{kind}`"), system.profile.pixit.action_timeout);
        }
        if matches!(means, Means::Command(_) | Means::Spawn(_)) {
            let workdir = self.workdir.take().map_or_else(|| TempDir::with_prefix("mwi-ttf-"), Ok);
            let workdir = workdir.map_err(|cause| format!("cannot make a scratch folder: {cause}; check TMPDIR"))?;
            order.workdir = self.workdir.insert(workdir).path().to_owned();
        }
        let account = self.lease.owner_of(&order.user).map_or(&order.user, |user| &user.uri).clone();
        if matches!(kind, ActionKind::Deposit | ActionKind::Read | ActionKind::Clear) {
            let notified = lower.mailboxes.of_identity(&account).and_then(|id| lower.mailboxes[id].mailbox.state());
            let first_known = || Mailbox::holding(|class| notified.unwrap_or_default().counts_of(class));
            self.mailboxes.entry(account.clone()).or_insert_with(first_known).follow(&mut order);
        }
        let done = |result: Result<(), String>| result.map(|()| String::new());
        let outcome = match (means, &mut self.phone) {
            (Means::Publish {}, _) => {
                let mailbox = self.mailboxes.entry(account.clone()).or_default();
                done(self.publications.publish(lower, &account, mailbox, &order).await?)
            }
            (Means::Message {}, _) => done(by_sip::message(lower, &order).await?),
            (Means::Call(call), _) => done(by_sip::call(lower, call, &order).await?),
            (Means::Spawn(words), phone) => {
                // A restart kills the program that runs.
                *phone = None;
                let inbox = lower.endpoint.inbox.clone();
                let spawned = Phone::spawn(words, &order, &system.profile, move || inbox.push(Delivery::Wake)).await;
                done(spawned.map(|spawned| *phone = Some(spawned)))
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
            (Means::Bundled, _) => match &system.around.controls {
                Some(controls) => controls.perform(&order),
                None => Err("this IUT has no controls".to_owned()),
            },
            (Means::Manual {}, _) => done(ask_operator(lower, &order).await?),
            _ if system.profile.iut.role == Role::Ue && kind != ActionKind::Indication => {
                self.overlapping(lower, means, order).await?
            }
            _ => lower.meanwhile(outside(system, means.clone(), order)).await?,
        };
        outcome.map_err(|cause| format!("the action `{kind}` failed: {cause}").into())
    }

    /// Goes on as soon as the phone's request is in, since the action may be waiting for its answer.
    async fn overlapping(
        &mut self,
        lower: &mut LowerTester,
        means: &Means,
        order: Order,
    ) -> StepResult<Result<String, String>> {
        let (inbox, work) = (lower.endpoint.inbox.clone(), outside(lower.system.clone(), means.clone(), order));
        self.unfinished.push(mwi_net::spawn(async move {
            let result = work.await;
            mwi_net::spawn(async move { inbox.push(Delivery::Wake) });
            result
        }));
        let has_shown = |lower: &LowerTester| {
            self.unfinished.last().is_none_or(JoinHandle::is_finished) || lower.server.holds_a_request()
        };
        while !lower.pump_until(Instant::now() + Duration::from_secs(3600), has_shown).await? {}
        if let Some(task) = self.unfinished.pop_if(|task| task.is_finished()) {
            return Ok(task.await.unwrap_or_else(|crash| Err(crash.to_string())));
        }
        Ok(Ok(String::new()))
    }

    /// A phone that ends with an error before it has sent a byte did not start.
    pub fn check_phone(&self, lower: &LowerTester) -> Result<(), String> {
        let failed = self.phone.as_ref().and_then(Phone::exit).is_some_and(|status| !status.success());
        let is_mute = || lower.peer().is_none() && lower.endpoint.inbox.is_empty();
        if failed && is_mute() { Err(self.silent_phone(lower, lower.started.elapsed())) } else { Ok(()) }
    }

    pub fn silent_phone(&self, lower: &LowerTester, waited: Duration) -> String {
        let program = self.phone.as_ref().map(|phone| {
            let state = phone.exit().map_or("still runs".to_owned(), |status| format!("ended with {status}"));
            format!(" (the program {state} and printed: {})", excerpt(&phone.output(), &lower.system.profile.secrets()))
        });
        format!(
            "the UE sent nothing to {} in {}; check `actions.start` and the phone's outbound proxy{}",
            lower.endpoint.main_port().entrance,
            spoken(waited),
            program.unwrap_or_default()
        )
    }

    /// Gives the actions that still run some time to end, and then stops them and the phone.
    pub async fn release_phone(&mut self, lower: &mut LowerTester, patience: Duration) {
        for task in std::mem::take(&mut self.unfinished) {
            let abort = task.abort_handle();
            let _ = lower.meanwhile(tokio::time::timeout(patience, task)).await;
            abort.abort();
        }
        self.phone = None;
        if let Some(controls) = &lower.system.around.controls {
            controls.release(&lower.endpoint.main_port().entrance);
        }
    }
}

/// Ends with the operator's answer, or as soon as the wire shows that it is done.
async fn ask_operator(lower: &mut LowerTester, order: &Order) -> StepResult<Result<(), String>> {
    let (around, inbox, asked) = (lower.system.around.clone(), lower.endpoint.inbox.clone(), Instant::now());
    let (instruction, answer) =
        (format!("{}: {}", lower.agenda.purpose.id, order.instruction()), Rc::new(OnceCell::new()));
    let given = answer.clone();
    let _prompt = Task::spawn(async move {
        let _ = given.set(around.operator.instruct(&instruction, &*around.observer).await);
        inbox.push(Delivery::Wake);
    });
    let is_over = |lower: &LowerTester| answer.get().is_some() || effect::has_shown(lower, order.kind, asked);
    while !lower.pump_until(Instant::now() + Duration::from_secs(3600), is_over).await? {}
    Ok(answer.get().cloned().unwrap_or(Ok(())))
}

/// The means that need nothing of the test purpose.
async fn outside(system: Rc<TestSystem>, means: Means, order: Order) -> Result<String, String> {
    match &means {
        Means::Command(words) => command::run(words, &order, &system.profile).await,
        Means::Http(request) => http::run(request, &order, &system.profile).await.map(|()| String::new()),
        other => Err(format!("`{}` cannot carry it out", other.name())),
    }
}
