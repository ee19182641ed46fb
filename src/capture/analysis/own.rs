//! A run's own capture, judged with what the run knew: nothing is missing, and a UE under test is known as one.

use std::collections::BTreeMap;
use std::sync::Arc;

use mwi_sip::Message;
use mwi_trace::{RunLabel, Sighting};

use super::kept::Evidence;
use crate::check::rules::{self, Breach, Context, Registration, UeTable};
use crate::model::Model;
use crate::profile::Events;
use crate::report::RuleSettings;

/// The packets of one test purpose.
#[derive(Default)]
pub struct Test {
    model: Model,
    /// What the tester granted a UE under test.
    registration: Option<Registration>,
    pub evidence: Option<Evidence>,
}

pub type Tests = BTreeMap<Box<str>, Test>;

impl Test {
    pub fn review(
        &mut self,
        seen: &Sighting,
        message: &Arc<Message>,
        own: &RunLabel,
        settings: &RuleSettings,
        events: Events,
    ) -> Vec<Breach> {
        let granted = Registration::granted_by(message).filter(|_| own.from_tester);
        self.registration = granted.or(self.registration.take());
        let proxy = seen.destination.to_string();
        // The same run may also test an S-CSCF, whose SUBSCRIBEs have a Via more.
        let is_ue = !own.from_tester && !settings.identities.is_empty() && message.entries("Via").nth(1).is_none();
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
        let breaches = rules::review(&self.model, message, Context { events, transport: seen.transport, ue });
        self.model.observe(seen.time, message, events);
        breaches
    }
}
