//! The further tries that a request of the tester's gets after a challenge or a 503, and their limits.

use std::time::Duration;

use mwi_sip::Message;

use crate::profile::User;

/// A proxy's challenge, the server's own, and one more. Those that only replace a stale nonce count apart.
const MAX_CHALLENGES: u8 = 3;
const MAX_STALE_NONCES: u8 = 4;
/// The pause after a 503 that names none, and the longest one that is waited out.
const USUAL_RETRY_AFTER: u64 = 1;
const MAX_RETRY_AFTER: u64 = 60;

#[derive(Default)]
pub(super) struct Retries {
    challenges: u8,
    stale_nonces: u8,
    has_waited_out_overload: bool,
}

impl Retries {
    /// Gives the pause before the one further try that a 503 gets (RFC 3261 21.5.4), and uses that try up.
    pub fn after_overload(&mut self, response: &Message) -> Option<Duration> {
        let seconds = retry_after(response).unwrap_or(USUAL_RETRY_AFTER);
        if response.status() != Some(503) || self.has_waited_out_overload || seconds > MAX_RETRY_AFTER {
            return None;
        }
        self.has_waited_out_overload = true;
        Some(Duration::from_secs(seconds))
    }

    /// Counts a challenge. The error says why no further one is answered.
    pub fn after_challenge(&mut self, is_stale: bool, user: &User) -> Result<(), String> {
        if is_stale {
            self.stale_nonces += 1;
        } else {
            self.challenges += 1;
        }
        if self.stale_nonces > MAX_STALE_NONCES {
            Err("the IUT calls each of its nonces stale at once; check its clock and its nonces' lifetime".into())
        } else if self.challenges > MAX_CHALLENGES {
            Err(format!("the IUT rejects the credentials of {}; check that user's `username` and `password`", user.uri))
        } else {
            Ok(())
        }
    }

    /// A new target has challenges of its own.
    pub fn on_redirected(&mut self) {
        self.challenges = 0;
    }
}

fn retry_after(response: &Message) -> Option<u64> {
    response.header("Retry-After")?.split([' ', ';', '(']).next()?.parse().ok()
}
