//! Gives `${...}` its value.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::Draft;
use mwi_sip::grammar::is_digits;
use mwi_sip::names::{
    Shape, {self},
};

use super::lower::{Disposition, LowerTester, ServerTransaction};
use super::marks::Marks;
use super::schedule::accounts::lease::Lease;
use crate::check::Subject;
use crate::profile::{Template, User};
use crate::purpose::{Field, Global, HeaderChange, Step, Variable, expression};

/// What the templates of one step can see.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    pub step: &'a Step,
    pub lease: &'a Lease,
    pub lower: &'a LowerTester,
    pub marks: &'a Marks,
    /// Who left the latest message.
    pub depositor: &'a User,
}

impl Values<'_> {
    pub fn get(&self, name: &str) -> Result<String, String> {
        match Variable::parse(name)? {
            Variable::Global(global) => {
                self.global(global).ok_or_else(|| format!("`${{{name}}}` has no value at this step"))
            }
            Variable::Pixit(key) => {
                let found = self.lower.system.profile.pixit.durations().find(|(known, _)| *known == key);
                Ok(found.map(|(_, value)| value.as_secs_f64()).unwrap_or_default().to_string())
            }
            Variable::Message(message, field) => {
                let message = self.marks.get(message)?.message.as_ref();
                let value = message
                    .and_then(|(message, _)| Some(Subject::of(message).values(&field, 0).first()?.text.to_string()));
                // A summary leaves out the classes of which it has no message.
                let none_counted = matches!(field, Field::Count(..)).then(|| "0".to_owned());
                value
                    .or(none_counted)
                    .ok_or_else(|| format!("`${{{name}}}` has no value, because {field} was missing in that message"))
            }
        }
    }

    fn global(&self, global: Global) -> Option<String> {
        let (user, users) = (&self.lease.user, &self.lower.system.profile.users);
        let dialog = self.lower.dialogs.named(&self.step.dialog).map(|id| &self.lower.dialogs[id]);
        let life = || dialog.map(|dialog| dialog.life(&self.lower.endpoint));
        // A publication or a registration has no life in the model.
        let sent = || {
            self.lower.client[self.lower.client.latest_in(self.lower.dialogs.named(&self.step.dialog)?)?]
                .request
                .number("Expires")
        };
        let asked = || life()?.asked().or_else(sent);
        Some(match global {
            Global::User => user.uri.clone(),
            Global::Alias => user.aliases.first()?.clone(),
            Global::Identities => user.identities().chain([&user.account]).cloned().collect::<Vec<_>>().join(", "),
            Global::Account => user.account.clone(),
            Global::List => user.list.clone(),
            Global::Other => self.lease.other.as_ref()?.uri.clone(),
            Global::Unprovisioned => users.unprovisioned.uri.clone(),
            Global::Visitor => users.visitor.uri.clone(),
            Global::Depositor => self.depositor.uri.clone(),
            Global::Target => self.lower.diversion_target(),
            Global::Contact => dialog?.party.contact().to_owned(),
            Global::SecondContact => self.lower.local_address().contact(&format!("{}-2", user.name())),
            Global::ThirdContact => self.lower.local_address().contact(&format!("{}-3", user.name())),
            Global::Route => self.lower.local_address().route_entry(""),
            Global::Asked => asked()?.to_string(),
            Global::Granted => life()?.grant().map(|grant| grant.seconds).or_else(asked)?.to_string(),
            Global::Lifetime => {
                life()?.lifetime().map(|time| time.as_secs_f64()).or_else(|| asked().map(f64::from))?.to_string()
            }
            Global::Documents => {
                let id = self.lower.dialogs.named(&self.step.dialog)?;
                let judged = self
                    .lower
                    .server
                    .iter()
                    .filter(|earlier| earlier.dialog == Some(id) && earlier.standing != Disposition::Held);
                let current = |earlier: &&ServerTransaction| {
                    self.marks.latest.as_ref().is_some_and(|own| Arc::ptr_eq(own, &earlier.request.message))
                };
                judged.filter(|earlier| !earlier.message().body().is_empty() && !current(earlier)).count().to_string()
            }
            Global::Unique => self.lower.dialogs.ids.constant(),
        })
    }

    pub fn text<'t>(&self, template: &'t Template) -> Result<Cow<'t, str>, String> {
        template.render(|name| self.get(name))
    }

    /// The sender and the addressee, as far as a step gives them.
    pub fn given<'t>(&self, ends: [&'t Option<Template>; 2]) -> Result<[Option<Cow<'t, str>>; 2], String> {
        let [from, to] = ends.map(|end| end.as_ref().map(|given| self.text(given)).transpose());
        Ok([from?, to?])
    }

    pub fn time(&self, template: &Template) -> Result<Duration, String> {
        expression::duration(&self.text(template)?)
    }

    /// Sets and removes the headers that a step names.
    pub fn apply(&self, changes: &[HeaderChange], draft: &mut Draft) -> Result<(), String> {
        for (name, value) in changes {
            let Some(template) = value else {
                draft.remove(name);
                continue;
            };
            // A value taken from the IUT must not add a line of its own.
            let mut value = self.text(template)?.replace(['\r', '\n'], " ");
            if matches!(names::shape(name), Shape::Number(_)) && !is_digits(&value) && !value.starts_with('-') {
                value = expression::evaluate(&value).map_or(value, |number| number.floor().to_string());
            }
            draft.set(name.clone(), value);
        }
        Ok(())
    }
}
