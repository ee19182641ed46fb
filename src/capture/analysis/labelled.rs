//! A run's own capture, judged with what the run knew: nothing is missing, and a UE under test is known as one.

use std::sync::Arc;

use mwi_sip::Message;
use mwi_trace::{RunLabel, Sighting};

use super::flow_log::FlowLog;
use crate::check::rules::{self, Breach, Context, Registration, UeTable};
use crate::model::{History, Model};
use crate::profile::Events;
use crate::report::RuleSettings;

/// The packets that are labelled with one test purpose.
pub struct LabelledTest {
    model: Model,
    history: History,
    /// What the tester granted a UE under test.
    registration: Option<Registration>,
    /// `None` unless a report is to be written.
    log: Option<FlowLog>,
}

impl LabelledTest {
    pub fn new(log: Option<FlowLog>) -> Self {
        Self { model: Model::default(), history: History::default(), registration: None, log }
    }

    pub fn log_mut(&mut self) -> Option<&mut FlowLog> {
        self.log.as_mut()
    }

    pub fn into_log(self) -> Option<FlowLog> {
        self.log
    }

    /// Holds a message against the rules, and then updates the model.
    pub fn review(
        &mut self,
        seen: &Sighting,
        message: &Arc<Message>,
        label: &RunLabel,
        settings: &RuleSettings,
        events: Events,
    ) -> Vec<Breach> {
        if label.from_tester
            && let Some(granted) = Registration::granted_by(message)
        {
            self.registration = Some(granted);
        }
        let proxy = seen.destination.to_string();
        // The same run may also test an S-CSCF, whose SUBSCRIBEs have a Via more.
        let is_ue = !label.from_tester && !settings.identities.is_empty() && !rules::is_relayed(message);
        // The settings list every served user; the registration tells which one this test purpose leased.
        let is_leased = self.registration.as_ref().is_some_and(Registration::names_identities);
        let ue = is_ue.then(|| UeTable {
            conditions: &settings.conditions,
            registration: self.registration.as_ref(),
            identities: if is_leased { &[] } else { &settings.identities },
            account: settings.account.as_deref(),
            proxy: Some(&proxy),
            from_the_start: true,
        });
        let history = if is_ue { Some(&self.history) } else { None };
        let context = Context { events, transport: seen.transport, time: seen.time, is_lossy: false, history, ue };
        let breaches = rules::review(&self.model, message, context);
        self.history.observe(&self.model, seen.time, message);
        self.model.observe(seen.time, message, events);
        breaches
    }
}
