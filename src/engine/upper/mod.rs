//! The upper tester (ISO/IEC 9646-2): carries out the actions of one test purpose, and remembers how to undo them.

pub mod action;
mod by_sip;
mod effect;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_net::Task;
use tempfile::TempDir;
use tokio::task::JoinHandle;
use tokio::time::Instant;

use super::lower::DialogId;
use super::procedures::requests::{Attempt, CLEAN_UP_PATIENCE};
use super::test_run::TestRun;
use super::upper::action::{Mailbox, Messages, Order, Phone, command, excerpt, http};
use super::verdict::{Obstacle, StepResult};
use crate::profile::{ActionKind, Interface, Means, Profile, Role, User};
use crate::record::EventKind;

/// What the actions of one test purpose have left. The functions beside it carry the actions out, since they keep
/// serving the IUT meanwhile and so need the whole `TestRun`.
pub(super) struct UpperTester {
    phone: Option<Phone>,
    /// Who left the latest message.
    depositor: Arc<User>,
    /// What each mailbox should hold, by user.
    mailboxes: BTreeMap<String, Mailbox>,
    /// The dialog of each mailbox that the tester publishes, by user.
    publications: BTreeMap<String, DialogId>,
    /// What the postamble must order.
    undo: Vec<Order>,
    /// Actions whose effect showed before they ended.
    unfinished: Vec<JoinHandle<Result<String, String>>>,
    /// Last, so that the folder outlives the phone.
    workdir: Option<TempDir>,
}

impl UpperTester {
    pub fn new(profile: &Profile) -> Self {
        Self {
            phone: None,
            depositor: profile.users.depositor.clone(),
            mailboxes: BTreeMap::new(),
            publications: BTreeMap::new(),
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

    /// Plans the opposite of an order for the postamble, in place of what was planned for the same thing before.
    pub fn plan_undoing(&mut self, order: &Order) {
        let opposite = match order.kind {
            ActionKind::Deposit => Some(ActionKind::Clear),
            ActionKind::Divert => Some(ActionKind::Undivert),
            ActionKind::Start => Some(ActionKind::Logoff),
            _ => None,
        };
        let is_outdated = |planned: &Order| {
            planned.user == order.user
                && planned.service == order.service
                && (planned.kind == order.kind || Some(planned.kind) == opposite)
        };
        self.undo.retain(|planned| !is_outdated(planned));
        if let Some(kind) = opposite {
            self.undo.push(Order { kind, ..order.clone() });
        }
    }

    pub fn next_to_undo(&mut self) -> Option<Order> {
        self.undo.pop()
    }

    /// The scratch folder of this test purpose, which is made when it is first needed.
    fn workdir(&mut self) -> Result<PathBuf, Obstacle> {
        if let Some(workdir) = &self.workdir {
            return Ok(workdir.path().to_owned());
        }
        let workdir = TempDir::with_prefix("mwi-ttf-");
        let workdir = workdir.map_err(|cause| Obstacle::NoScratchFolder { cause: cause.to_string() })?;
        Ok(self.workdir.insert(workdir).path().to_owned())
    }
}

/// An order for the leased user, with every other value at its default.
pub(super) fn order(run: &TestRun, kind: ActionKind) -> Order {
    let user = &run.lease.user;
    let profile = run.profile();
    Order {
        kind,
        user: user.uri.clone(),
        class: Default::default(),
        urgent: false,
        count: None,
        from: profile.users.depositor.uri.clone(),
        service: None,
        target: run.lower.diversion_target(),
        proxy: run.lower.link().entrance().to_owned(),
        account: if profile.supports("1.2/2") { &user.uri } else { &user.account }.clone(),
        event: run.purpose().event.clone(),
        workdir: Default::default(),
        counts: Default::default(),
        waiting: false,
    }
}

/// Carries out a step's order, which the postamble is to undo.
pub(super) async fn carry_out(run: &mut TestRun, means: &Means, mut order: Order) -> StepResult {
    if order.kind == ActionKind::Deposit {
        // On Gm only a registered user can call, so the user leaves the message itself.
        let profile = run.profile();
        let is_own = matches!(means, Means::Call(_) | Means::Message {}) && profile.iut.interface == Interface::Gm;
        run.upper.depositor = if is_own { &run.lease.user } else { &profile.users.depositor }.clone();
        order.from.clone_from(&run.upper.depositor.uri);
    }
    run.upper.plan_undoing(&order);
    perform(run, means, order).await?;
    Ok(())
}

/// Gives what the action printed or the phone shows.
pub(super) async fn perform(run: &mut TestRun, means: &Means, mut order: Order) -> StepResult<String> {
    let kind = order.kind;
    if order.count.is_some() && !means.may_take_count() {
        let cause = format!(
            "the step has a `count`, but this `{}` would read every message; let it use `${{count}}`",
            means.name()
        );
        return Err(Obstacle::ActionFailed { kind, cause }.into());
    }
    if kind != ActionKind::Indication {
        tracing::info!(test = %run.purpose().id, "{} by {}", order.instruction(), means.name());
        let text = format!("{} ({})", order.instruction(), means.name());
        run.log.add(Instant::now(), EventKind::Action { text });
        run.announce(&format_args!("the action `{kind}`"), run.pixit().action_timeout);
    }
    if matches!(means, Means::Command(_) | Means::Spawn(_)) {
        order.workdir = run.upper.workdir()?;
    }
    let account = run.lease.owner_of(&order.user).map_or(&order.user, |user| &user.uri).clone();
    let mut messages = Messages::default();
    if matches!(kind, ActionKind::Deposit | ActionKind::Read | ActionKind::Clear) {
        let notified = run.mailboxes.of_identity(&account).and_then(|id| run.mailboxes[id].model().state());
        let first_known = || Mailbox::holding(|class| notified.unwrap_or_default().counts_of(class));
        let mailbox = run.upper.mailboxes.entry(account.clone()).or_insert_with(first_known);
        let expected = mailbox.messages_of(order.class);
        mailbox.follow(&mut order);
        // What the IUT has told counts, since a call of a step's may have left a message too.
        messages = match notified.map(|state| state.counts_of(order.class)) {
            Some((new, old)) if new > 0 || old > 0 => Messages { new, old },
            _ => expected,
        };
        if kind == ActionKind::Read {
            messages.new = messages.new.min(order.count.unwrap_or(u32::MAX));
        }
    }
    let outcome = by_means(run, means, order, &account, messages).await?;
    Ok(outcome.map_err(|cause| Obstacle::ActionFailed { kind, cause })?)
}

/// `account` is the main identity of the order's user, and `messages` those that the order is about.
async fn by_means(
    run: &mut TestRun,
    means: &Means,
    order: Order,
    account: &str,
    messages: Messages,
) -> Attempt<String> {
    let without_output = |result: Result<(), String>| result.map(|()| String::new());
    let profile = run.profile().clone();
    Ok(match (means, &mut run.upper.phone) {
        (Means::Publish {}, _) => without_output(by_sip::publish(run, account, &order).await?),
        (Means::Message {}, _) => without_output(by_sip::message(run, &order).await?),
        (Means::Call(call), _) => without_output(by_sip::call(run, call, &order, account, messages).await?),
        (Means::Spawn(words), phone) => {
            // A restart kills the program that runs.
            *phone = None;
            match Phone::spawn(words, &order, &profile, run.lower.link().waker()).await {
                Ok(spawned) => {
                    *phone = Some(spawned);
                    Ok(String::new())
                }
                Err(cause) => Err(cause),
            }
        }
        (Means::Signal(signal), Some(phone)) => {
            phone.signal(signal.0.0);
            Ok(String::new())
        }
        (Means::Stdin(text), Some(phone)) => without_output(phone.type_in(text).await),
        (Means::Output(_), Some(phone)) => Ok(phone.output()),
        (Means::Signal(_) | Means::Stdin(_) | Means::Output(_), None) => Err("no phone has been started".to_owned()),
        (Means::Bundled, _) => match &run.environment().controls {
            Some(controls) => controls.perform(&order),
            None => Err("this IUT has no controls".to_owned()),
        },
        (Means::Manual {}, _) => without_output(ask_operator(run, &order).await?),
        _ if profile.iut.role == Role::Ue && order.kind != ActionKind::Indication => {
            until_phone_reacts(run, external(profile, means.clone(), order)).await?
        }
        _ => run.serve_during(external(profile, means.clone(), order)).await?,
    })
}

/// Goes on as soon as the phone's request is in, since the action may be waiting for the answer to that request.
async fn until_phone_reacts(
    run: &mut TestRun,
    action: impl Future<Output = Result<String, String>> + 'static,
) -> Attempt<String> {
    let wake = run.lower.link().waker();
    run.upper.unfinished.push(mwi_net::spawn(async move {
        let result = action.await;
        // From a task of its own, so that this one has finished by then.
        mwi_net::spawn(async move { wake() });
        result
    }));
    let has_shown = |run: &TestRun| {
        run.upper.unfinished.last().is_none_or(JoinHandle::is_finished) || run.lower.received().holds_a_request()
    };
    run.serve_without_deadline(has_shown).await?;
    match run.upper.unfinished.pop_if(|task| task.is_finished()) {
        Some(task) => Ok(task.await.unwrap_or_else(|crash| Err(crash.to_string()))),
        None => Ok(Ok(String::new())),
    }
}

/// A phone that ends with an error before it has sent a byte did not start.
pub(super) fn check_phone(run: &TestRun) -> Result<(), Obstacle> {
    let has_failed = run.upper.phone().and_then(Phone::exit).is_some_and(|status| !status.success());
    let link = run.lower.link();
    if has_failed && link.peer().is_none() && !link.has_unread() {
        return Err(silent_phone(run, run.started().elapsed()));
    }
    Ok(())
}

/// Notes and tells how a phone died that had been heard from.
pub(super) fn unexpected_end_of_phone(run: &TestRun) -> Option<String> {
    let status = run.upper.phone()?.crash()?;
    run.lower.link().peer()?;
    let text = format!("the phone's program had ended with {status}");
    run.log.note(Instant::now(), &text);
    Some(text)
}

pub(super) fn silent_phone(run: &TestRun, waited: Duration) -> Obstacle {
    let program = run.upper.phone().map(|phone| {
        let state = phone.exit().map_or("still runs".to_owned(), |status| format!("ended with {status}"));
        format!(" (the program {state} and printed: {})", excerpt(&phone.output(), &run.profile().secrets()))
    });
    Obstacle::SilentPhone {
        proxy: run.lower.link().entrance().to_owned(),
        waited,
        program: program.unwrap_or_default(),
    }
}

/// Gives the actions that still run some time to end, and then stops them.
pub(super) async fn finish_actions(run: &mut TestRun) {
    for task in std::mem::take(&mut run.upper.unfinished) {
        let abort = task.abort_handle();
        let _ = run.serve_during(tokio::time::timeout(CLEAN_UP_PATIENCE, task)).await;
        abort.abort();
    }
}

pub(super) async fn release_phone(run: &mut TestRun) {
    finish_actions(run).await;
    run.upper.phone = None;
    if let Some(controls) = &run.environment().controls {
        controls.release(run.lower.link().entrance());
    }
}

/// Ends with the operator's answer, or as soon as the wire shows that the order has been carried out.
async fn ask_operator(run: &mut TestRun, order: &Order) -> Attempt {
    let environment = run.environment().clone();
    let wake = run.lower.link().waker();
    let asked = Instant::now();
    let instruction = format!("{}: {}", run.purpose().id, order.instruction());
    let answer = Rc::new(OnceCell::new());
    let given = answer.clone();
    let _prompt = Task::spawn(async move {
        let _ = given.set(environment.operator.instruct(&instruction, &*environment.observer).await);
        wake();
    });
    run.serve_without_deadline(|run| answer.get().is_some() || effect::has_shown(run, order.kind, asked)).await?;
    Ok(answer.get().cloned().unwrap_or(Ok(())))
}

/// The means that need nothing of the test purpose.
async fn external(profile: Arc<Profile>, means: Means, order: Order) -> Result<String, String> {
    match &means {
        Means::Command(words) => command::run(words, &order, &profile).await,
        Means::Http(request) => http::run(request, &order, &profile).await.map(|()| String::new()),
        other => Err(format!("`{}` cannot carry it out", other.name())),
    }
}
