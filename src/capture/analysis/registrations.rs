//! Which addresses belong to a UE, and what its registrar told it.

use std::collections::{HashMap, HashSet};
use std::net::SocketAddr;

use jiff::{SignedDuration, Timestamp};
use mwi_sip::{Address, Message, Method, Uri};
use mwi_trace::Sighting;

use super::flow::is_unsolicited;
use crate::check::rules::{Registration, UeTable, is_relayed};

/// The most accounts followed on one address.
const MAX_ACCOUNTS: usize = 16;
/// With this many addresses, all are forgotten, and known again at their next registration.
const MAX_ADDRESSES: usize = 500_000;

struct Binding {
    /// The keys of the registered identity and of those associated with it.
    identities: Vec<String>,
    /// The registered identity as the REGISTER writes it.
    uri: Box<str>,
    contact: String,
    until: Timestamp,
    registration: Registration,
    is_ims: bool,
}

#[derive(Default)]
pub struct Registrations {
    bindings: HashMap<SocketAddr, Vec<Binding>>,
    /// Where a REGISTER of an IMS phone came from, until it is accepted.
    ims_sources: HashSet<SocketAddr>,
    messages_since_sweep: usize,
}

impl Registrations {
    pub fn learn(&mut self, seen: &Sighting, message: &Message) {
        if !matches!(message.cseq(), Some((_, Method::Register))) || message.entries("Via").count() != 1 {
            return;
        }
        self.sweep(seen.time);
        if message.method().is_some() && shows_ims(message) {
            self.ims_sources.insert(seen.source);
        }
        if !message.is_success() {
            return;
        }
        let Some(uri) = message.uri("To") else { return };
        let Some(user) = key(uri) else { return };
        let is_ims = self.ims_sources.remove(&seen.destination) || shows_ims(message);
        let bindings = self.bindings.entry(seen.destination).or_default();
        let earlier = bindings.extract_if(.., |binding| binding.identities[0] == user).next();
        let (Some(registration), Some(contact)) = (Registration::granted_by(message), message.first_entry("Contact"))
        else {
            return;
        };
        let lifetime = SignedDuration::from_secs(message.binding_expiry(contact).into());
        let associated = message.entries("P-Associated-URI").map(Address::uri_of).filter_map(key);
        bindings.truncate(MAX_ACCOUNTS - 1);
        bindings.push(Binding {
            identities: std::iter::once(user).chain(associated).collect(),
            uri: uri.into(),
            contact: Address::uri_of(contact).to_owned(),
            until: seen.time.checked_add(lifetime).unwrap_or(Timestamp::MAX),
            registration,
            is_ims: is_ims || earlier.is_some_and(|earlier| earlier.is_ims),
        });
    }

    /// The registered user for whom an unsolicited NOTIFY is meant, if its To names another URI, such as the Contact.
    pub fn addressee_of(&self, seen: &Sighting, notify: &Message) -> Option<&str> {
        if !is_unsolicited(notify) {
            return None;
        }
        let bindings = self.bindings.get(&seen.destination)?;
        let to = Uri::parse(notify.uri("To")?).ok()?;
        let to_key = to.record_key();
        if bindings.iter().any(|binding| binding.identities.contains(&to_key)) {
            return None;
        }
        let has_user = |uri: &str| Uri::parse(uri).is_ok_and(|uri| uri.user == to.user);
        let binding = bindings.iter().find(|binding| has_user(&binding.contact) || has_user(&binding.uri))?;
        Some(&binding.uri)
    }

    /// What table A.6.1 is held against; `None` unless the message is a SUBSCRIBE straight from an IMS UE.
    pub fn ue_table(&self, seen: &Sighting, message: &Message, all_are_ims: bool) -> Option<UeTable<'_>> {
        let may_be_ims = all_are_ims || !self.bindings.is_empty();
        if !may_be_ims || message.method() != Some(Method::Subscribe) || is_relayed(message) {
            return None;
        }
        // Without a registration, the sender could be a border controller that hides the phone.
        let binding = self.binding_of(seen, message);
        if !all_are_ims && !binding.is_some_and(|binding| binding.is_ims || shows_ims(message)) {
            return None;
        }
        Some(UeTable { registration: binding.map(|binding| &binding.registration), ..UeTable::default() })
    }

    /// A phone may have further accounts whose registration the capture lacks, so From or Contact must tie the
    /// SUBSCRIBE to the binding.
    fn binding_of(&self, seen: &Sighting, subscribe: &Message) -> Option<&Binding> {
        let bindings = self.bindings.get(&seen.source)?;
        let live = || bindings.iter().filter(|binding| seen.time <= binding.until);
        let from = subscribe.uri("From").and_then(key);
        let names_user = |contact: &&str| Uri::parse(contact).is_ok_and(|uri| !uri.user.is_empty());
        let contact = subscribe.uri("Contact").filter(names_user);
        live()
            .find(|binding| from.as_ref().is_some_and(|from| binding.identities.contains(from)))
            .or_else(|| live().find(|binding| contact.is_some_and(|uri| Uri::same_text(uri, &binding.contact))))
    }

    /// Forgets expired bindings. A sweep waits for as many messages as there are entries, so each message costs a constant.
    fn sweep(&mut self, now: Timestamp) {
        self.messages_since_sweep += 1;
        if self.messages_since_sweep > self.bindings.len().max(1024) {
            self.messages_since_sweep = 0;
            self.bindings.retain(|_, bindings| bindings.iter().any(|binding| now <= binding.until));
        }
        if self.bindings.len().max(self.ims_sources.len()) >= MAX_ADDRESSES {
            *self = Self::default();
        }
    }
}

/// Whether what the phone wrote, or a registrar repeats of it, is peculiar to IMS (TS 24.229 5.1.1.2).
fn shows_ims(message: &Message) -> bool {
    let has = |name, mark: &str| message.values(name).any(|value| value.to_ascii_lowercase().contains(mark));
    let is_request = message.method().is_some();
    has("Contact", "+g.3gpp.")
        || has("From", ".3gppnetwork.org")
        || (is_request && message.header("P-Access-Network-Info").is_some())
        || has("Security-Client", "ipsec-3gpp")
        || has("Security-Verify", "ipsec-3gpp")
        || has("Authorization", "akav")
}

fn key(uri: &str) -> Option<String> {
    Uri::parse(uri).ok().map(|uri| uri.record_key())
}
