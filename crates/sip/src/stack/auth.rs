//! Answering challenges and issuing them (RFC 3261 22).

use std::collections::VecDeque;

use crate::auth::digest::{
    Algorithm, Challenge, Credentials, DigestError, Qop, Signed, {self},
};
use crate::{Draft, Message};

/// The challenging status, its header, and the header that answers it.
const SCHEMES: [(u16, &str, &str); 2] =
    [(401, "WWW-Authenticate", "Authorization"), (407, "Proxy-Authenticate", "Proxy-Authorization")];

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
    pub fn is_challenge(response: &Message) -> bool {
        matches!(response.status(), Some(401 | 407))
    }

    /// Takes the topmost challenge that the credentials can answer (RFC 8760 2.4).
    /// Gives whether it only replaces a stale nonce.
    pub fn learn(&mut self, response: &Message, credentials: &Credentials) -> Result<bool, DigestError> {
        let (_, header, answer_header) = SCHEMES[usize::from(response.status() == Some(407))];
        let mut refusal = DigestError::Malformed;
        for offered in response.values(header) {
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
        if let Some((nonce, known)) =
            next.zip(self.known.iter_mut().rfind(|known| known.answer_header == "Authorization"))
        {
            (known.challenge.nonce, known.uses) = (nonce, 0);
        }
    }

    pub fn sign(&mut self, draft: &mut Draft, credentials: &Credentials) {
        if self.known.is_empty() {
            return;
        }
        let start_line = draft.start_line.clone();
        let mut words = start_line.split(' ');
        let (method, uri) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        SCHEMES.iter().for_each(|(.., answer_header)| draft.remove(answer_header));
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Admission {
    Granted,
    /// No credentials for this realm.
    Challenge,
    /// The right credentials on a nonce that is no longer valid.
    Stale,
    Refused,
}

/// The server's side: issues nonces and checks the answers.
#[derive(Debug)]
pub struct Gate {
    pub realm: String,
    pub algorithm: Algorithm,
    pub qop: Option<Qop>,
    /// Challenge as a proxy, with 407.
    pub proxy: bool,
    nonces: VecDeque<String>,
}

impl Gate {
    const NONCES_KEPT: usize = 1024;

    pub fn new(realm: &str, algorithm: Algorithm) -> Self {
        Self { realm: realm.to_owned(), algorithm, qop: Some(Qop::Auth), proxy: false, nonces: VecDeque::new() }
    }

    pub fn status(&self) -> u16 {
        SCHEMES[usize::from(self.proxy)].0
    }

    /// The answer to one of this gate's nonces that has `auts` (RFC 3310 3.4).
    fn resynchronisation<'a>(&self, request: &'a Message) -> Option<&'a str> {
        request.values(SCHEMES[usize::from(self.proxy)].2).find(|answer| {
            self.algorithm == Algorithm::AkaV1Md5
                && digest::field(answer, "auts").is_some()
                && digest::field(answer, "nonce").is_some_and(|nonce| self.nonces.contains(&nonce))
        })
    }

    pub fn is_asked_to_resynchronise(&self, request: &Message) -> bool {
        self.resynchronisation(request).is_some()
    }

    /// A valid `auts` moves the user's sequence number, and is challenged anew.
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
        let Some(answer) = request.values(SCHEMES[usize::from(self.proxy)].2).find(ours) else {
            return Admission::Challenge;
        };
        let Ok(echo) = Challenge::parse(answer) else { return Admission::Refused };
        if echo.algorithm != self.algorithm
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
            qop: self.qop,
            stale,
        };
        response.add(SCHEMES[usize::from(self.proxy)].1, challenge.header());
    }

    pub fn fresh_nonce(&mut self, credentials: &Credentials) -> String {
        let random = fastrand::u128(..);
        let nonce = match credentials.aka.as_ref().filter(|_| self.algorithm == Algorithm::AkaV1Md5) {
            Some(keys) => keys.challenge(random.to_be_bytes(), std::time::SystemTime::now()),
            None => format!("{random:032x}"),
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
