//! The challenges that the tester's users have met, and the credentials that answer those challenges.

use std::collections::BTreeMap;

use mwi_sip::stack::Authenticator;
use mwi_sip::{Draft, Message};

use super::dialogs::Dialog;
use crate::engine::agent::Party;

/// Whose challenges one authenticator answers.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Signer {
    user: String,
    /// The engine's own registration is kept apart, since its nonce is no test's business.
    is_own_registration: bool,
}

#[derive(Default)]
pub(super) struct Signers {
    authenticators: BTreeMap<Signer, Authenticator>,
}

impl Signers {
    /// Adds credentials for the challenges that the dialog's user has met.
    pub fn sign(&mut self, request: &mut Draft, dialog: &Dialog) {
        if let Some(credentials) = &dialog.party().user().credentials {
            self.authenticator(dialog).sign(request, credentials);
        }
    }

    /// Learns a challenge, and gives whether it only replaces a stale nonce. The error says why it cannot be answered.
    pub fn learn(&mut self, challenge: &Message, dialog: &Dialog) -> Result<bool, String> {
        let user = dialog.party().user();
        let credentials = user.credentials.as_ref().ok_or_else(|| {
            format!("the IUT asks for the credentials of {}; give that user a `password` under `users`", user.uri)
        })?;
        self.authenticator(dialog).learn(challenge, credentials).map_err(|cause| cause.to_string())
    }

    /// A 2xx may name the next nonce.
    pub fn on_success(&mut self, response: &Message, dialog: &Dialog) {
        if dialog.party().user().credentials.is_some() {
            self.authenticator(dialog).follow(response);
        }
    }

    fn authenticator(&mut self, dialog: &Dialog) -> &mut Authenticator {
        let is_own_registration = matches!(dialog.party(), Party::RegisteringUe(_)) && !dialog.is_named();
        let signer = Signer { user: dialog.party().user().uri.clone(), is_own_registration };
        self.authenticators.entry(signer).or_default()
    }
}

/// A 401 or 407 without its challenge is just a wrong answer, and no matter of credentials (RFC 3261 22.2, 22.3).
pub(super) fn has_challenge(response: &Message) -> bool {
    let header = if response.status() == Some(407) { "Proxy-Authenticate" } else { "WWW-Authenticate" };
    Authenticator::is_challenge(response) && response.header(header).is_some()
}
