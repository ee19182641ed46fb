//! Gives `${...}` its value.

use std::borrow::Cow;
use std::time::Duration;

use super::Session;
use crate::check::Subject;
use crate::profile::Template;
use crate::purpose::{Field, Global, Leg, Step, Variable, expression};

impl Session {
    pub(super) fn value(&self, name: &str, step: &Step) -> Result<String, String> {
        match Variable::parse(name)? {
            Variable::Global(global) => {
                self.global(global, step).ok_or_else(|| format!("`${{{name}}}` has no value at this step"))
            }
            Variable::Pixit(key) => {
                let found = self.system.profile.pixit.durations().find(|(known, _)| *known == key);
                Ok(found.map(|(_, value)| value.as_secs_f64()).unwrap_or_default().to_string())
            }
            Variable::Message(message, field) => {
                let message = self.mark(message)?.message.as_ref();
                let value =
                    message.and_then(|message| Some(Subject::of(message).values(&field, 0).first()?.text.to_string()));
                // A summary leaves out the classes of which it has no message.
                let none_counted = matches!(field, Field::Count(..)).then(|| "0".to_owned());
                value
                    .or(none_counted)
                    .ok_or_else(|| format!("`${{{name}}}` has no value, because {field} was missing in that message"))
            }
        }
    }

    fn global(&self, global: Global, step: &Step) -> Option<String> {
        let (user, users) = (&self.lease.user, &self.system.profile.users);
        let talk = self.talk_named(&step.dialog).map(|talk| &self.talks[talk]);
        Some(match global {
            Global::User => user.uri.clone(),
            Global::Alias => user.aliases.first()?.clone(),
            Global::Identities => user.identities().chain([&user.account]).cloned().collect::<Vec<_>>().join(", "),
            Global::Account => user.account.clone(),
            Global::Other => self.lease.other.as_ref()?.uri.clone(),
            Global::Unprovisioned => users.unprovisioned.uri.clone(),
            Global::Visitor => users.visitor.uri.clone(),
            Global::Depositor => self.upper.depositor.as_ref().unwrap_or(&users.depositor).uri.clone(),
            Global::Target => self.contact_of(&self.target_user(), Leg::Main),
            Global::Contact => talk?.contact.clone(),
            Global::SecondContact => self.contact_of(&format!("{}-2", user.name()), Leg::Main),
            Global::Asked => talk?.asked?.to_string(),
            // A 2xx without Expires is a warning; the subscription then lasts as long as was asked.
            Global::Granted => talk?.granted.map(|(seconds, _)| seconds).or(talk?.asked)?.to_string(),
            Global::Lifetime => self.lifetime(self.talk_named(&step.dialog)?)?.as_secs_f64().to_string(),
            Global::Unique => format!("{}0", self.endpoint.token),
        })
    }

    fn lifetime(&self, talk: usize) -> Option<Duration> {
        let (granted, since) =
            self.talks[talk].granted.or(self.talks[talk].asked.map(|asked| (asked, self.stimulus)))?;
        let notifies = self
            .requests
            .iter()
            .filter(|request| request.talk == Some(talk) && !request.seen.message.has_state("terminated"));
        let announced = notifies.filter_map(|request| {
            let left: u32 = request.seen.message.param("Subscription-State", "expires")?.parse().ok()?;
            Some(request.seen.at.saturating_duration_since(since) + Duration::from_secs(left.into()))
        });
        Some(announced.fold(Duration::from_secs(granted.into()), Duration::min))
    }

    pub(super) fn text<'t>(&self, template: &'t Template, step: &Step) -> Result<Cow<'t, str>, String> {
        template.render(|name| self.value(name, step))
    }

    pub(super) fn time(&self, template: &Template, step: &Step) -> Result<Duration, String> {
        expression::duration(&self.text(template, step)?)
    }
}
