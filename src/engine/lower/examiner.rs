//! Holds each new message of either side against the standing rules, and then shows the message to the model.

use std::rc::Rc;
use std::sync::Arc;

use mwi_sip::Message;
use tokio::time::Instant;

use super::flow::Flow;
use super::lines;
use super::link::Link;
use super::received::Received;
use crate::check::rules::{self, Context, Registration, Rule, UeTable};
use crate::engine::log::Log;
use crate::engine::system::TestSystem;
use crate::model::{History, Model};
use crate::profile::User;
use crate::purpose::Leg;

/// What table A.6.1 needs to know of a UE under test.
struct TestedUe {
    user: Arc<User>,
    registration: Option<Registration>,
}

pub(super) struct Examiner {
    system: Rc<TestSystem>,
    log: Log,
    /// By leg, since an S-CSCF shows one subscription on two.
    models: [Model; 2],
    /// Where a UE under test has been told to send its requests.
    history: History,
    ue: Option<TestedUe>,
    /// Of thousands of repeats, only the first has the tester's own messages checked.
    checks_own: bool,
}

impl Examiner {
    /// `ue` is the user of a UE under test.
    pub fn new(system: Rc<TestSystem>, log: Log, ue: Option<Arc<User>>, checks_own: bool) -> Self {
        let ue = ue.map(|user| TestedUe { user, registration: None });
        Self { system, log, models: Default::default(), history: History::default(), ue, checks_own }
    }

    pub fn model(&self, leg: Leg) -> &Model {
        &self.models[leg as usize]
    }

    /// Shows a message to the model, without any check.
    pub fn observe(&mut self, message: &Arc<Message>, leg: Leg, at: Instant) {
        let time = self.system.model_time(at);
        let model = &mut self.models[leg as usize];
        if self.ue.is_some() {
            self.history.observe(model, time, message);
        }
        model.observe(time, message, self.system.profile.iut.events);
    }

    /// Notes the registration that a response of the tester's grants to the UE under test.
    pub fn note_registration(&mut self, request: &Message, response: &Message) {
        if let Some(ue) = &mut self.ue
            && !lines::is_of_other_line(request, &ue.user)
            && let Some(granted) = Registration::granted_by(response)
        {
            ue.registration = Some(granted);
        }
    }

    /// Swaps what the UE under test was last granted for what another test purpose has granted it.
    pub fn replace_registration(&mut self, registration: Option<Registration>) -> Option<Registration> {
        std::mem::replace(&mut self.ue.as_mut()?.registration, registration)
    }

    /// Logs the rules that a message of the tester's breaks.
    pub fn examine_own(&mut self, message: &Arc<Message>, flow: &Flow, at: Instant) {
        if self.checks_own {
            let context = Context {
                events: self.system.profile.iut.events,
                transport: flow.peer().transport,
                time: self.system.model_time(Instant::now()),
                ..Context::default()
            };
            for breach in rules::review(self.model(flow.leg()), &Message::parse(message.raw().clone()), context) {
                self.log.tester_breach(at, breach);
            }
        }
        self.observe(message, flow.leg(), at);
    }

    /// Logs a message of the IUT's, and gives the message with the rules that it breaks.
    pub fn examine(&mut self, mut received: Received, link: &Link) -> Received {
        let iut = &self.system.profile.iut;
        let identities: Vec<String> = self.ue.iter().flat_map(|ue| ue.user.identities().cloned()).collect();
        let own_line = self.ue.as_ref().filter(|ue| !lines::is_of_other_line(&received.message, &ue.user));
        let ue = own_line.map(|TestedUe { user, registration }| UeTable {
            conditions: &iut.conditions,
            registration: registration.as_ref(),
            identities: &identities,
            account: Some(&user.account),
            proxy: Some(link.main_port().host_port()),
            from_the_start: true,
        });
        let context = Context {
            events: iut.events,
            transport: received.source.transport,
            time: self.system.model_time(received.at),
            is_lossy: link.path().has_shown_loss(),
            history: Some(&self.history),
            ue,
        };
        // The tester cannot judge a message that it cannot read whole.
        if !received.is_garbled() || received.exceeded_limit().is_none() {
            let model = self.model(received.leg);
            if self.log.wants_kept_rules() {
                let examination = rules::examine(model, &received.message, context);
                received.breaches = examination.breaches;
                received.kept_rules = examination.kept.iter().map(|point| point.rule()).collect();
                self.log.keep(examination.kept, &received.message);
            } else {
                received.breaches = rules::review(model, &received.message, context);
            }
            if iut.sends_unsolicited() {
                rules::excuse_unsolicited(&mut received.breaches);
            }
            // To reach a subscriber behind NAT, a server may put the public address in place of the Contact.
            if link.private_address().is_some() {
                received.breaches.retain(|breach| breach.rule != Rule::RemoteTarget);
            }
        }
        self.observe(&received.message, received.leg, received.at);
        self.log.received(&mut received, false);
        received
    }
}
