//! Answering challenges and issuing them (RFC 3261 22).

use std::collections::VecDeque;

use crate::auth::digest::{self, Algorithm, Challenge, Credentials, DigestError, Qop, Signed};
use crate::{Draft, Message};

/// The status and the headers with which one kind of server challenges.
struct Scheme {
    status: u16,
    challenge_header: &'static str,
    answer_header: &'static str,
}

const USER_AGENT: Scheme = Scheme { status: 401, challenge_header: "WWW-Authenticate", answer_header: "Authorization" };
const PROXY: Scheme =
    Scheme { status: 407, challenge_header: "Proxy-Authenticate", answer_header: "Proxy-Authorization" };

/// The client's side: remembers challenges and signs requests.
#[derive(Debug, Default)]
pub struct Authenticator {
    known: Vec<Known>,
}

#[derive(Debug)]
struct Known {
    answer_header: &'static str,
    challenge: Challenge,
    uses: u32,
}

impl Authenticator {
    /// Whether the status is 401 or 407, whatever headers come with it.
    pub fn is_challenge(response: &Message) -> bool {
        matches!(response.status(), Some(401 | 407))
    }

    /// Takes the topmost challenge that the credentials can answer (RFC 8760 2.4).
    /// Gives whether it only replaces a stale nonce.
    pub fn learn(&mut self, response: &Message, credentials: &Credentials) -> Result<bool, DigestError> {
        let Scheme { challenge_header, answer_header, .. } =
            if response.status() == Some(PROXY.status) { PROXY } else { USER_AGENT };
        let mut refusal = DigestError::Malformed;
        for offered in response.values(challenge_header) {
            let trial = Signed { method: "", uri: "", body: b"" };
            match Challenge::parse(offered)
                .and_then(|challenge| challenge.answer(credentials, trial, 1, "").map(|_| challenge))
            {
                Ok(challenge) => {
                    let stale = challenge.stale;
                    self.known.retain(|known| {
                        known.answer_header != answer_header || known.challenge.realm != challenge.realm
                    });
                    self.known.push(Known { answer_header, challenge, uses: 0 });
                    return Ok(stale);
                }
                Err(error) => refusal = error,
            }
        }
        Err(refusal)
    }

    /// Moves on to the `nextnonce` of a successful response (RFC 7616 3.5).
    pub fn follow(&mut self, response: &Message) {
        let next = response.header("Authentication-Info").and_then(|info| digest::field(info, "nextnonce"));
        if let Some(nonce) = next
            && let Some(known) = self.known.iter_mut().rfind(|known| known.answer_header == USER_AGENT.answer_header)
        {
            known.challenge.nonce = nonce;
            known.uses = 0;
        }
    }

    /// Answers every known challenge in the request. Call it last, since the digest covers the URI and may cover the
    /// body.
    pub fn sign(&mut self, draft: &mut Draft, credentials: &Credentials) {
        if self.known.is_empty() {
            return;
        }
        let start_line = draft.start_line.clone();
        let mut words = start_line.split(' ');
        let (method, uri) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        draft.remove(USER_AGENT.answer_header);
        draft.remove(PROXY.answer_header);
        for known in &mut self.known {
            known.uses += 1;
            let cnonce = format!("{:016x}", fastrand::u64(..));
            if let Ok(answer) =
                known.challenge.answer(credentials, Signed { method, uri, body: &draft.body }, known.uses, &cnonce)
            {
                draft.add(known.answer_header, answer);
            }
        }
    }
}

/// What a server makes of a request's credentials.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Admission {
    /// The credentials are right, and their nonce is still valid.
    Granted,
    /// No credentials for this realm.
    Challenge,
    /// The right credentials on a nonce that is no longer valid.
    Stale,
    /// The credentials are wrong, so another challenge would not help.
    Refused,
}

/// The server's side: issues nonces and checks the answers.
#[derive(Debug)]
pub struct DigestServer {
    /// Answers for any other realm are ignored.
    pub realm: String,
    /// An answer with any other algorithm is refused.
    pub algorithm: Algorithm,
    /// What the challenges offer; `None` leaves the parameter out.
    pub qop: Option<Qop>,
    /// Challenge as a proxy, with 407.
    pub proxy: bool,
    nonces: VecDeque<String>,
}

impl DigestServer {
    const NONCES_KEPT: usize = 1024;

    /// Challenges with 401 and `qop=auth`, until the fields are changed.
    pub fn new(realm: &str, algorithm: Algorithm) -> Self {
        Self { realm: realm.to_owned(), algorithm, qop: Some(Qop::Auth), proxy: false, nonces: VecDeque::new() }
    }

    fn scheme(&self) -> Scheme {
        if self.proxy { PROXY } else { USER_AGENT }
    }

    /// The status of a response that carries a challenge: 401 or 407.
    pub fn status(&self) -> u16 {
        self.scheme().status
    }

    /// The answer to one of this gate's nonces that has `auts` (RFC 3310 3.4).
    fn resynchronisation<'a>(&self, request: &'a Message) -> Option<&'a str> {
        request.values(self.scheme().answer_header).find(|answer| {
            self.algorithm == Algorithm::AkaV1Md5
                && digest::field(answer, "auts").is_some()
                && digest::field(answer, "nonce").is_some_and(|nonce| self.nonces.contains(&nonce))
        })
    }

    pub(super) fn is_asked_to_resynchronise(&self, request: &Message) -> bool {
        self.resynchronisation(request).is_some()
    }

    /// Checks a request's credentials. A valid `auts` moves the user's sequence number, and is challenged anew.
    pub fn admit(&self, request: &Message, credentials: &Credentials) -> Admission {
        if let Some((answer, keys)) = self.resynchronisation(request).zip(credentials.aka.as_ref()) {
            let field = |name| digest::field(answer, name).unwrap_or_default();
            let moved = keys.resynchronise(&field("nonce"), &field("auts"));
            return if moved.is_ok() { Admission::Challenge } else { Admission::Refused };
        }
        let ours = |answer: &&str| {
            digest::field(answer, "realm").is_some_and(|realm| realm == self.realm)
                && digest::field(answer, "response").is_some_and(|response| !response.is_empty())
        };
        let Some(answer) = request.values(self.scheme().answer_header).find(ours) else {
            return Admission::Challenge;
        };
        let Ok(echo) = Challenge::parse(answer) else { return Admission::Refused };
        if echo.algorithm != self.algorithm
            || echo.is_session
            || !digest::verify(answer, credentials, request.method_name().unwrap_or_default(), request.body())
        {
            Admission::Refused
        } else if self.nonces.contains(&echo.nonce) {
            Admission::Granted
        } else {
            Admission::Stale
        }
    }

    /// Adds a fresh challenge to a response with this gate's status.
    pub fn challenge(&mut self, response: &mut Draft, credentials: &Credentials, stale: bool) {
        let nonce = self.fresh_nonce(credentials);
        let challenge = Challenge {
            realm: self.realm.clone(),
            nonce,
            opaque: None,
            algorithm: self.algorithm,
            is_session: false,
            qop: self.qop,
            stale,
        };
        response.add(self.scheme().challenge_header, challenge.header());
    }

    /// Issues a nonce that [`Self::admit`] will accept. Under AKA that uses up a sequence number.
    pub fn fresh_nonce(&mut self, credentials: &Credentials) -> String {
        let random = fastrand::u128(..);
        let nonce = match &credentials.aka {
            Some(keys) if self.algorithm == Algorithm::AkaV1Md5 => {
                keys.challenge(random.to_be_bytes(), std::time::SystemTime::now())
            }
            _ => format!("{random:032x}"),
        };
        self.nonces.truncate(Self::NONCES_KEPT);
        self.nonces.push_front(nonce.clone());
        nonce
    }

    /// Makes every nonce issued so far stale.
    pub fn expire_nonces(&mut self) {
        self.nonces.clear();
    }
}
