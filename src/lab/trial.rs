//! Small test purposes that show whether a profile works, before a run blames the IUT for it.

use std::collections::BTreeSet;
use std::sync::Arc;

use mwi_sip::body::summary::Class;

use crate::profile::yaml::{FileError, Source};
use crate::profile::{ActionKind, Diversion, Interface, Means, Profile, Role};
use crate::purpose::{Catalogue, Kind, Purpose, Selector, UserKind};

const SUBSCRIBED: &str = "
  - use: subscribe
  - expect: { request: NOTIFY, note: 'the IUT must be able to reach the tester; behind NAT set `tester.advertise`' }";
const LISTENING: &str = "
  - listen: {}";
const REGISTERED: &str = "
  - when:
      if: register_after_challenge
      steps:
        - send: { request: REGISTER, dialog: registration }
        - expect:
            response: 200
            dialog: registration
            note: 'if the IUT takes no REGISTER, set `pixit.register_after_challenge: false`'";
const NOTIFIED: &str = "
  - expect:
      request: NOTIFY
      eventually: true
      body: { Messages-Waiting: 'yes' }
      note: the action ended well, so either it leaves no message in this mailbox or the IUT does not notify";
const ROUTED: &str = "
  - send:
      request: SUBSCRIBE
      uri: '${account}'
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      request: SUBSCRIBE
      leg: isc
      dialog: as
      note: the filter criterion must send a SUBSCRIBE for `users.account` to `tester.as_address`
  - expect: { response: 2xx }";
const DIALLED: &str = "
  - dial: {}
  - expect: { request: INVITE, dialog: call }
  - hang_up: {}";
const TOLD: &str = "
  - use: phone-accepted
  - send: { request: NOTIFY, body: \"Messages-Waiting: yes\\nVoice-Message: 4/1\" }
  - expect: { response: 2xx }";
const TOLD_UNSOLICITED: &str = "
  - use: phone-without-subscription
  - use: { fragment: unsolicited-notify, with: { body: \"Messages-Waiting: yes\\nVoice-Message: 4/1\" } }";
const SHOWN: &str = "
  - indication:
      ask: Does it show 4 new voice messages?
      shows: { Messages-Waiting: { optional: true, equals: 'yes' }, Voice-Message: { optional: true, new: 4 } }";
/// A test purpose must check something, and nothing is sent to the diversion target here.
const QUIET: &str = "
  - silence: { dialog: target, for: 0 }";

/// One thing to try.
pub struct Trial {
    pub subject: String,
    /// The test purpose that tries the subject, or why the subject cannot be tried.
    pub purpose: Result<Arc<Purpose>, &'static str>,
}

/// Makes the trials of a profile.
pub struct Trials<'a>(pub &'a Profile);

impl Trials<'_> {
    /// Whether the IUT serves one user. A UE shows that when it is started.
    pub fn first(&self) -> Result<Option<Trial>, FileError> {
        let user = &self.0.users.served[0];
        let (registers, deed, steps) = match self.0.iut.role {
            // Over a trunk, nothing shows before a message is left.
            Role::As if !self.subscribes() && !self.0.registers_users() => return Ok(None),
            Role::As if !self.subscribes() => (false, "registers", &*[LISTENING, QUIET].concat()),
            Role::As => (self.0.iut.interface == Interface::Gm, "subscribes and is notified", SUBSCRIBED),
            Role::Scscf => (user.credentials.is_some(), "has its SUBSCRIBE routed to the AS", ROUTED),
            Role::Ue => return Ok(None),
        };
        let subject = format!("{} {}{deed}", user.uri, if registers { "registers, " } else { "" });
        self.trial(subject, UserKind::Served, steps).map(Some)
    }

    /// The users with a part of their own.
    pub fn named_users(&self) -> Result<Vec<Trial>, FileError> {
        let users = &self.0.users;
        let mut trials = Vec::new();
        if self.0.iut.role != Role::As || !self.subscribes() {
            return Ok(trials);
        }
        if let Some(user) = &users.challenged
            && user.credentials.is_some()
        {
            let subject = format!("users.challenged: {} subscribes with its credentials", user.uri);
            trials.push(self.trial(subject, UserKind::Challenged, &[REGISTERED, SUBSCRIBED].concat())?);
        }
        for (service, user) in &users.diverted {
            let subject = format!("users.diverted.{service}: {} subscribes", user.uri);
            let steps = format!("\n  - divert: {{ service: {service} }}{SUBSCRIBED}");
            trials.push(self.trial(subject, UserKind::Served, &steps)?);
        }
        Ok(trials)
    }

    /// Each action. A deposit is tried for every class that the AS keeps, if the class has its own means or one of
    /// the `wanted` test purposes leaves such a message.
    pub fn actions(&self, wanted: &[Arc<Purpose>]) -> Result<Vec<Trial>, FileError> {
        let actions = &self.0.actions;
        let holds = |selectors: &[Selector]| selectors.iter().all(|selector| selector.holds(self.0));
        let steps = wanted.iter().filter(|purpose| holds(&purpose.select)).flat_map(|purpose| &purpose.steps);
        let deposited = steps.filter(|step| holds(&step.when)).filter_map(|step| match &step.kind {
            Kind::Act(act) if act.kind == ActionKind::Deposit => Some((act.kind, act.class)),
            _ => None,
        });
        let given = actions.iter().map(|(kind, class, _)| (kind, class.unwrap_or_default()));
        let all: BTreeSet<(ActionKind, Class)> = given.chain(deposited).collect();
        let mut trials = Vec::new();
        for (kind, class) in all {
            let Some(means) = actions.get(kind, class) else { continue };
            if !self.0.supports(pics_item(class)) {
                continue;
            }
            let of_class = if kind == ActionKind::Deposit { format!(" of a {}", class.name()) } else { String::new() };
            let stays = kind == ActionKind::Deposit
                && self.is_automatic(kind, class)
                && !self.is_automatic(ActionKind::Clear, class)
                && !matches!(means, Means::Publish {});
            let remark = if stays { "; without an automatic `clear` the message stays" } else { "" };
            let subject = format!("actions.{kind}{of_class} ({}{remark})", means.name());
            trials.push(match self.steps_for(kind, class) {
                Ok(steps) => self.trial(subject, UserKind::Served, &steps)?,
                Err(reason) => Trial { subject, purpose: Err(reason) },
            });
        }
        Ok(trials)
    }

    fn subscribes(&self) -> bool {
        self.0.iut.mwi.has_subscriptions()
    }

    fn is_automatic(&self, kind: ActionKind, class: Class) -> bool {
        self.0.actions.get(kind, class).is_some_and(|means| !matches!(means, Means::Manual {}))
    }

    /// The steps that try an action, or why it cannot be tried. The engine's postamble undoes what the steps do.
    fn steps_for(&self, kind: ActionKind, class: Class) -> Result<String, &'static str> {
        use ActionKind::{Clear, Deposit, Dial, Divert, Indication, Logoff, Read, Register, Restart, Start, Undivert};
        let automatic = |kind| self.is_automatic(kind, class);
        let undeclared = [Diversion::Cfu, Diversion::Cfb, Diversion::Cfnr, Diversion::Cfnl]
            .into_iter()
            .find(|service| !self.0.users.diverted.contains_key(service));
        let role = if matches!(kind, Start | Logoff | Indication | Register | Dial) { Role::Ue } else { Role::As };
        let watching = if self.subscribes() { SUBSCRIBED } else { LISTENING };
        let deposited = format!("{watching}\n  - deposit: {{ class: {} }}{NOTIFIED}", class.name());
        let started = if self.subscribes() { "\n  - use: phone-subscribed" } else { TOLD_UNSOLICITED };
        Ok(match kind {
            Restart => return Err("it would disturb whoever else uses the IUT"),
            _ if role != self.0.iut.role => return Err("this role does not use it"),
            _ if !automatic(kind) => return Err("the operator is asked during a run"),
            Deposit => deposited,
            Read | Clear if self.subscribes() => format!("\n  - {kind}: {{}}{QUIET}"),
            Read | Clear if !automatic(Deposit) => return Err("it shows only after an automatic `deposit`"),
            Read | Clear => format!("{deposited}\n  - {kind}: {{}}{QUIET}"),
            Divert if !automatic(Undivert) => return Err("no automatic `undivert` would undo it"),
            Divert | Undivert => {
                let service = undeclared.ok_or("`users.diverted` stands in for it")?;
                let on = format!("\n  - divert: {{ service: {service}, optional: true }}");
                if kind == Divert { on + QUIET } else { format!("{on}\n  - undivert: {{ service: {service} }}{QUIET}") }
            }
            _ if !automatic(Start) => return Err("it needs a phone that an automatic `start` has switched on"),
            Start => started.to_owned(),
            Logoff => format!("{started}\n  - logoff: {{}}{QUIET}"),
            Register => format!("{started}\n  - register: {{}}{QUIET}"),
            Dial => [started, DIALLED].concat(),
            Indication => [if self.subscribes() { TOLD } else { TOLD_UNSOLICITED }, SHOWN].concat(),
        })
    }

    fn trial(&self, subject: String, user: UserKind, steps: &str) -> Result<Trial, FileError> {
        let text = format!("id: check\ntitle: A trial\niut: {}\nuser: {user}\nsteps:{steps}\n", self.0.iut.role);
        let purpose =
            Catalogue::default().compile(Source { name: "a built-in trial".to_owned(), text: text.into() })?;
        Ok(Trial { subject, purpose: Ok(Arc::new(purpose)) })
    }
}

/// The PICS item that says whether the AS keeps messages of a class.
pub(super) fn pics_item(class: Class) -> &'static str {
    class.name().trim_end_matches("-message")
}
