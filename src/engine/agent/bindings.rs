//! The Contacts that a UE has registered (RFC 3261 10.3, steps 6 to 8).

use std::time::Duration;

use mwi_sip::body::pidf::escape;
use mwi_sip::grammar::unquote;
use mwi_sip::{Address, Draft, Message, Uri};
use tokio::time::Instant;

/// Beyond this many, the oldest binding is dropped.
const MAX_BINDINGS: usize = 16;

#[derive(Debug)]
struct Parameter {
    name: String,
    value: Option<String>,
}

#[derive(Debug)]
struct Binding {
    /// Tells the binding from the others in the reg event package.
    id: u32,
    uri: String,
    /// The feature tags and all else that the UE put on its Contact, but `expires`.
    parameters: Vec<Parameter>,
    expires_at: Instant,
}

impl Binding {
    fn instance(&self) -> Option<&str> {
        self.parameters.iter().find(|parameter| parameter.name == "+sip.instance")?.value.as_deref()
    }

    fn seconds_left(&self, now: Instant) -> u128 {
        self.expires_at.saturating_duration_since(now).as_millis().div_ceil(1000)
    }
}

/// What the reg event package says of a binding.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ContactState {
    Active,
    Deactivated,
}

#[derive(Debug, Default)]
pub struct Bindings {
    /// The newest first.
    all: Vec<Binding>,
    last_id: u32,
}

impl Bindings {
    /// The Contact URI that was registered last.
    pub fn newest(&self) -> Option<&str> {
        Some(&self.all.first()?.uri)
    }

    /// Adds, renews or removes the binding of each Contact. Gives false for a `*` that does not stand alone with
    /// `Expires: 0`, which changes nothing.
    pub fn update(&mut self, register: &Message, longest: u32, now: Instant) -> bool {
        if register.entries("Contact").any(|contact| contact == "*") {
            let is_valid = register.entries("Contact").count() == 1 && register.number("Expires") == Some(0);
            if is_valid {
                self.all.clear();
            }
            return is_valid;
        }
        self.all.retain(|binding| binding.expires_at > now);
        for contact in register.entries("Contact") {
            let uri = Address::uri_of(contact);
            let known = self.all.iter().position(|binding| binding.uri == uri || Uri::same_text(&binding.uri, uri));
            let id = known.map_or(self.last_id + 1, |at| self.all.remove(at).id);
            self.last_id = self.last_id.max(id);
            let seconds = register.binding_expiry(contact).min(longest);
            if seconds > 0 {
                let expires_at = now + Duration::from_secs(seconds.into());
                self.all.insert(0, Binding { id, uri: uri.to_owned(), parameters: parameters_of(contact), expires_at });
            }
        }
        self.all.truncate(MAX_BINDINGS);
        true
    }

    /// Lists every binding in a 200. With `gruu_base`, a binding with an instance gets a public GRUU (RFC 5627 5.2).
    pub fn list(&self, response: &mut Draft, gruu_base: Option<&str>, now: Instant) {
        for binding in &self.all {
            let mut contact = format!("<{}>;expires={}", binding.uri, binding.seconds_left(now));
            for Parameter { name, value } in &binding.parameters {
                contact += &value.as_ref().map_or_else(|| format!(";{name}"), |value| format!(";{name}={value}"));
            }
            if let Some((base, instance)) = gruu_base.zip(binding.instance()) {
                contact += &format!(";pub-gruu=\"{base};gr={}\"", unquote(instance).trim_matches(['<', '>']));
            }
            response.add("Contact", contact);
        }
    }

    /// The `registration` element for the identity with this number (RFC 3680 5).
    pub fn describe(&self, number: usize, identity: &str, state: ContactState, now: Instant) -> String {
        let mut contacts = String::new();
        for binding in self.all.iter().filter(|binding| binding.expires_at > now) {
            let attributes = match state {
                ContactState::Active => {
                    format!(r#"state="active" event="registered" expires="{}""#, binding.seconds_left(now))
                }
                ContactState::Deactivated => r#"state="terminated" event="deactivated""#.to_owned(),
            };
            contacts +=
                &format!("<contact id=\"c{number}.{}\" {attributes}><uri>{}</uri>", binding.id, escape(&binding.uri));
            for Parameter { name, value } in binding.parameters.iter().filter(|parameter| parameter.name != "q") {
                let value = escape(value.as_deref().unwrap_or_default());
                contacts += &format!("<unknown-param name=\"{}\">{value}</unknown-param>", escape(name));
            }
            contacts += "</contact>";
        }
        let state = match state {
            _ if contacts.is_empty() => "init",
            ContactState::Active => "active",
            ContactState::Deactivated => "terminated",
        };
        format!(
            "<registration aor=\"{}\" id=\"r{number}\" state=\"{state}\">{contacts}</registration>",
            escape(identity)
        )
    }
}

fn parameters_of(contact: &str) -> Vec<Parameter> {
    let mut parameters = Vec::new();
    for (name, value) in Address::params_of(contact).iter() {
        let name = name.to_ascii_lowercase();
        if !["expires", "pub-gruu", "temp-gruu"].contains(&name.as_str()) {
            parameters.push(Parameter { name, value: value.map(str::to_owned) });
        }
    }
    parameters
}

/// Completes the 200 to a REGISTER that no test purpose is about, and whose bindings are therefore not kept.
pub fn grant_as_asked(register: &Message, response: &mut Draft) {
    let mut bindings = Bindings::default();
    let now = Instant::now();
    bindings.update(register, u32::MAX, now);
    bindings.list(response, None, now);
}
