//! Which addresses belong to a UE, and what its registrar told it.

use std::collections::HashMap;
use std::net::SocketAddr;

use jiff::{SignedDuration, Timestamp};

use super::sighting::Sighting;
use crate::check::rules::Registration;
use crate::sip::{Address, Message, Method, Uri};

/// The most accounts followed on one address.
const MAX_ACCOUNTS: usize = 16;

struct Binding {
    /// The keys of the registered identity and of those associated with it.
    identities: Vec<String>,
    contact: String,
    until: Timestamp,
    registration: Registration,
}

#[derive(Default)]
pub struct Registrations(HashMap<SocketAddr, Vec<Binding>>);

impl Registrations {
    pub fn learn(&mut self, seen: &Sighting, response: &Message) {
        let is_grant = response.is_success() && matches!(response.cseq(), Some((_, Method::Register)));
        let Some(user) = is_grant.then(|| response.uri("To")).flatten().and_then(key) else { return };
        if response.entries("Via").count() != 1 {
            return;
        }
        let bindings = self.0.entry(seen.destination).or_default();
        bindings.retain(|binding| binding.identities[0] != user);
        let Some((registration, contact)) = Registration::granted_by(response).zip(response.first_entry("Contact"))
        else {
            return;
        };
        let lifetime = SignedDuration::from_secs(response.binding_expiry(contact).into());
        let associated = response.entries("P-Associated-URI").map(Address::uri_of).filter_map(key);
        bindings.truncate(MAX_ACCOUNTS - 1);
        bindings.push(Binding {
            identities: std::iter::once(user).chain(associated).collect(),
            contact: Address::uri_of(contact).to_owned(),
            until: seen.time.checked_add(lifetime).unwrap_or(Timestamp::MAX),
            registration,
        });
    }

    /// The registration behind a SUBSCRIBE that comes straight from a UE. A phone may have further
    /// accounts whose registration the capture lacks, so From or Contact must tie it to this one.
    pub fn behind(&self, seen: &Sighting, subscribe: &Message) -> Option<&Registration> {
        let bindings = self.0.get(&seen.source).filter(|_| subscribe.entries("Via").count() == 1)?;
        let live = || bindings.iter().filter(|binding| seen.time <= binding.until);
        let from = subscribe.uri("From").and_then(key);
        let names_user = |contact: &&str| Uri::parse(contact).is_ok_and(|uri| !uri.user.is_empty());
        let contact = subscribe.uri("Contact").filter(names_user);
        live()
            .find(|binding| from.as_ref().is_some_and(|from| binding.identities.contains(from)))
            .or_else(|| live().find(|binding| contact.is_some_and(|uri| Uri::same_text(uri, &binding.contact))))
            .map(|binding| &binding.registration)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn forget_expired(&mut self, now: Timestamp) {
        self.0.retain(|_, bindings| bindings.iter().any(|binding| now <= binding.until));
    }
}

fn key(uri: &str) -> Option<String> {
    Uri::parse(uri).ok().map(|uri| uri.record_key())
}
