//! Gives `${...}` its value.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use mwi_sip::Draft;
use mwi_sip::body::pidf;
use mwi_sip::grammar::is_digits;
use mwi_sip::names::{self, Shape};

use super::lower::{DialogId, Disposition};
use super::other_line;
use super::test_run::TestRun;
use super::verdict::Obstacle;
use crate::check::Subject;
use crate::profile::Template;
use crate::purpose::{Field, Global, HeaderChange, Step, Variable, expression};

/// What the templates of one step can see.
#[derive(Clone, Copy)]
pub(super) struct Values<'a> {
    run: &'a TestRun,
    step: &'a Step,
}

impl<'a> Values<'a> {
    pub fn new(run: &'a TestRun, step: &'a Step) -> Self {
        Self { run, step }
    }

    /// The value of `${name}`, or why there is none, in the form that templates and matchers take.
    pub fn get(&self, name: &str) -> Result<String, String> {
        match Variable::parse(name)? {
            Variable::Global(global) => {
                self.global(global).ok_or_else(|| format!("`${{{name}}}` has no value at this step"))
            }
            Variable::Pixit(key) => {
                let found = self.run.pixit().durations().find(|(known, _)| *known == key);
                Ok(found.map(|(_, value)| value.as_secs_f64()).unwrap_or_default().to_string())
            }
            Variable::Message(step, field) => {
                let effect = self.run.history.effect_of(step).map_err(|obstacle| obstacle.to_string())?;
                if let Some(own) = &effect.message
                    && let Some(value) = Subject::of(&own.message).values(&field, 0).first()
                {
                    return Ok(value.text.to_string());
                }
                match field {
                    // A summary leaves out the classes of which it has no message.
                    Field::Count(..) => Ok("0".to_owned()),
                    _ => Err(format!("`${{{name}}}` has no value, because {field} was missing in that message")),
                }
            }
        }
    }

    /// The Contact of another device of the user's, which no other test purpose on the account has.
    fn further_device(&self, number: u8) -> String {
        let TestRun { lease, lower, .. } = self.run;
        let mut name = format!("{}-{number}", lease.user.name());
        if lease.subscribes_beside_others() {
            name += &format!("-{}", lower.dialogs().run_identifier());
        }
        lower.link().local_address().contact(&name)
    }

    fn global(&self, global: Global) -> Option<String> {
        let TestRun { lease, lower, upper, .. } = self.run;
        let user = &lease.user;
        let users = &self.run.profile().users;
        let dialog = lower.dialogs().named(&self.step.dialog);
        Some(match global {
            Global::User => user.uri.clone(),
            Global::Alias => user.aliases.first()?.clone(),
            Global::Identities => user.identities().chain([&user.account]).cloned().collect::<Vec<_>>().join(", "),
            Global::PublicIdentities => user.identities().cloned().collect::<Vec<_>>().join(", "),
            Global::Account => user.account.clone(),
            Global::List => user.list.clone(),
            Global::Other => lease.other.as_ref()?.uri.clone(),
            Global::Unprovisioned => users.unprovisioned.uri.clone(),
            Global::Visitor => users.visitor.uri.clone(),
            Global::Depositor => upper.depositor().uri.clone(),
            Global::Target => lower.diversion_target(),
            Global::Contact => lower.dialogs()[dialog?].party().contact().to_owned(),
            Global::UeContact => lower.registrar().contact()?.to_owned(),
            Global::OtherLine => other_line::identity(lower, user),
            Global::SecondContact => self.further_device(2),
            Global::ThirdContact => self.further_device(3),
            Global::Route => lower.link().local_address().route_entry(""),
            Global::Asked => self.asked_expiry(dialog?)?.to_string(),
            Global::Granted => match lower.subscription_state(dialog?).grant() {
                Some(grant) => grant.seconds.to_string(),
                None => self.asked_expiry(dialog?)?.to_string(),
            },
            Global::Lifetime => match lower.subscription_state(dialog?).lifetime() {
                Some(lifetime) => lifetime.as_secs_f64().to_string(),
                None => self.asked_expiry(dialog?)?.to_string(),
            },
            Global::Documents => self.earlier_documents(dialog?, None).to_string(),
            Global::PartialDocuments => self.earlier_documents(dialog?, Some(pidf::DIFF_MEDIA_TYPE)).to_string(),
            Global::Unique => lower.dialogs().run_identifier(),
        })
    }

    /// The model knows only subscriptions, so a publication's or a registration's time is read from its request.
    fn asked_expiry(&self, dialog: DialogId) -> Option<u32> {
        let lower = &self.run.lower;
        let in_request = || lower.sent()[lower.sent().latest_in(dialog)?].request.number("Expires");
        lower.subscription_state(dialog).asked().or_else(in_request)
    }

    /// How many requests with a body, or one of this type, have been dealt with in a dialog before the step's own message.
    fn earlier_documents(&self, dialog: DialogId, media_type: Option<&str>) -> usize {
        let current = self.run.history.current_message();
        let documents = self.run.lower.received().iter().filter(|earlier| {
            earlier.dialog == Some(dialog)
                && earlier.disposition != Disposition::Held
                && !earlier.message().body().is_empty()
                && media_type.is_none_or(|wanted| {
                    earlier.message().token("Content-Type").is_some_and(|found| found.eq_ignore_ascii_case(wanted))
                })
                && !current.is_some_and(|own| Arc::ptr_eq(own, &earlier.request.message))
        });
        documents.count()
    }

    pub fn text<'t>(&self, template: &'t Template) -> Result<Cow<'t, str>, Obstacle> {
        template.render(|name| self.get(name)).map_err(Obstacle::bad_value)
    }

    /// The text of a template that a step may leave out.
    pub fn text_or(&self, template: Option<&Template>, default: &str) -> Result<String, Obstacle> {
        match template {
            Some(template) => Ok(self.text(template)?.into_owned()),
            None => Ok(default.to_owned()),
        }
    }

    pub fn time(&self, template: &Template) -> Result<Duration, Obstacle> {
        expression::duration(&self.text(template)?).map_err(Obstacle::bad_value)
    }

    /// Sets and removes the headers that a step names.
    pub fn apply(&self, changes: &[HeaderChange], draft: &mut Draft) -> Result<(), Obstacle> {
        for HeaderChange { name, value } in changes {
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
