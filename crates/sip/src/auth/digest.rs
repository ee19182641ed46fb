//! Digest authentication for both roles (RFC 3261 22, RFC 7616, RFC 8760, RFC 3310).

use std::fmt::{self, Write};

use md5::Md5;
use sha2::{Digest, Sha256, Sha512_256};

use super::aka::{AkaError, AkaKeys};
use crate::grammar::{cut, quote, split, trim, unquote};

const SESSION_SUFFIX: &str = "-sess";

/// The `algorithm` of a challenge.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Algorithm {
    /// Also what a challenge without the parameter means.
    #[default]
    Md5,
    /// SHA-256 over the same fields as MD5.
    Sha256,
    /// True SHA-512/256, which differs from a truncated SHA-512.
    Sha512_256,
    /// MD5 with the SIM's response as the password.
    AkaV1Md5,
}

impl Algorithm {
    /// Every algorithm that can be answered and issued.
    pub const ALL: [Self; 4] = [Self::Md5, Self::Sha256, Self::Sha512_256, Self::AkaV1Md5];

    /// The spelling in the `algorithm` parameter.
    pub fn name(self) -> &'static str {
        match self {
            Self::Md5 => "MD5",
            Self::Sha256 => "SHA-256",
            Self::Sha512_256 => "SHA-512-256",
            Self::AkaV1Md5 => "AKAv1-MD5",
        }
    }

    /// Reads the `algorithm` parameter, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|algorithm| algorithm.name().eq_ignore_ascii_case(name))
    }

    /// The hash of the parts joined by colons, in hexadecimal.
    fn hash(self, parts: &[&[u8]]) -> String {
        let joined = parts.join(&b':');
        match self {
            Self::Md5 | Self::AkaV1Md5 => hex(&Md5::digest(joined)),
            Self::Sha256 => hex(&Sha256::digest(joined)),
            Self::Sha512_256 => hex(&Sha512_256::digest(joined)),
        }
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The quality of protection: how much of a request the digest covers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Qop {
    /// The method and the URI.
    Auth,
    /// The body as well.
    AuthInt,
}

impl Qop {
    /// The spelling in the `qop` parameter.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auth => "auth",
            Self::AuthInt => "auth-int",
        }
    }

    /// The first of `auth` and `auth-int` that a comma list offers.
    fn choose(offered: &str) -> Option<Self> {
        [Self::Auth, Self::AuthInt]
            .into_iter()
            .find(|qop| offered.split(',').any(|name| trim(name).eq_ignore_ascii_case(qop.name())))
    }
}

/// What a user authenticates with. `Debug` prints no secret.
#[derive(Clone, PartialEq, Eq)]
pub struct Credentials {
    /// In IMS, the private user identity.
    pub username: String,
    /// Needed for every algorithm but AKA.
    pub password: Option<String>,
    /// Needed for AKA, and so for IPsec.
    pub aka: Option<AkaKeys>,
}

impl fmt::Debug for Credentials {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Credentials({})", self.username)
    }
}

/// Why a challenge cannot be answered.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
pub enum DigestError {
    /// The header has another scheme, or lacks the realm or the nonce.
    #[error("the challenge is not a Digest challenge with a realm and a nonce")]
    Malformed,
    /// The challenge names an unknown algorithm or quality of protection.
    #[error("the challenge asks for {0}, which this tester does not support")]
    Unsupported(String),
    /// The credentials have no password.
    #[error("the challenge needs a password, and the profile gives this user none")]
    NoPassword,
    /// The credentials have no AKA keys.
    #[error("the challenge is AKAv1-MD5, and the profile gives this user no `aka` keys")]
    NoKeys,
    /// The AKA keys do not accept the nonce.
    #[error(transparent)]
    Aka(#[from] AkaError),
}

/// A parameter of a Digest header or of Authentication-Info, without its quotes.
pub fn field(header: &str, wanted: &str) -> Option<String> {
    split(after_scheme(header).unwrap_or(header), b',')
        .filter_map(|param| cut(param, b'='))
        .find(|(name, _)| trim(name).eq_ignore_ascii_case(wanted))
        .map(|(_, value)| unquote(trim(value)).into_owned())
}

fn after_scheme(header: &str) -> Option<&str> {
    header.split_once([' ', '\t']).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("Digest")).map(|(_, rest)| rest)
}

/// What a digest covers of the request that carries it.
#[derive(Debug, Clone, Copy)]
pub struct Signed<'a> {
    /// As the request line spells it.
    pub method: &'a str,
    /// The Request-URI.
    pub uri: &'a str,
    /// Covered only under [`Qop::AuthInt`].
    pub body: &'a [u8],
}

/// The content of WWW-Authenticate or Proxy-Authenticate.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Challenge {
    /// Names the set of users that the credentials belong to.
    pub realm: String,
    /// Under AKA, RAND and AUTN in base64.
    pub nonce: String,
    /// The server's own data, which the answer must repeat.
    pub opaque: Option<String>,
    /// The hash that the answer must use.
    pub algorithm: Algorithm,
    /// The algorithm's `-sess` form, whose secret also covers both nonces (RFC 2617 3.2.2.2).
    pub is_session: bool,
    /// `None` asks for the old form of answer, without a nonce count and a client nonce.
    pub qop: Option<Qop>,
    /// The last answer was right, and only its nonce was too old.
    pub stale: bool,
}

impl Challenge {
    /// Reads a challenge, or the part of it that an Authorization header repeats.
    pub fn parse(header: &str) -> Result<Self, DigestError> {
        after_scheme(header).ok_or(DigestError::Malformed)?;
        let name = field(header, "algorithm").unwrap_or_else(|| Algorithm::Md5.name().to_owned());
        let lower_case = name.to_ascii_lowercase();
        let plain = lower_case.strip_suffix(SESSION_SUFFIX);
        let qop = field(header, "qop").map(|offered| Qop::choose(&offered).ok_or(DigestError::Unsupported(offered)));
        Ok(Self {
            realm: field(header, "realm").ok_or(DigestError::Malformed)?,
            nonce: field(header, "nonce").ok_or(DigestError::Malformed)?,
            opaque: field(header, "opaque"),
            algorithm: Algorithm::from_name(plain.unwrap_or(&name)).ok_or(DigestError::Unsupported(name))?,
            is_session: plain.is_some(),
            qop: qop.transpose()?,
            stale: field(header, "stale").is_some_and(|stale| stale.eq_ignore_ascii_case("true")),
        })
    }

    /// The value of WWW-Authenticate or Proxy-Authenticate.
    pub fn header(&self) -> String {
        let mut header = self.shared_fields();
        if let Some(qop) = self.qop {
            let _ = write!(header, ", qop=\"{}\"", qop.name());
        }
        if self.stale {
            header.push_str(", stale=true");
        }
        header
    }

    /// The value of Authorization or Proxy-Authorization for the `count`th use of the nonce.
    pub fn answer(
        &self,
        credentials: &Credentials,
        signed: Signed,
        count: u32,
        cnonce: &str,
    ) -> Result<String, DigestError> {
        let count = format!("{count:08x}");
        let response = self.response(credentials, signed, &count, cnonce)?;
        let mut header = self.shared_fields();
        let _ = write!(
            header,
            ", username={}, uri={}, response=\"{response}\"",
            quote(&credentials.username),
            quote(signed.uri)
        );
        if let Some(qop) = self.qop {
            let _ = write!(header, ", qop={}, nc={count}, cnonce={}", qop.name(), quote(cnonce));
        } else if self.is_session {
            let _ = write!(header, ", cnonce={}", quote(cnonce));
        }
        Ok(header)
    }

    /// The Authorization of a REGISTER whose SIM refuses the sequence number. The password is empty (RFC 3310 3.4).
    pub fn resynchronisation(&self, credentials: &Credentials, uri: &str, auts: &str) -> String {
        let blank = Credentials { password: Some(String::new()), ..credentials.clone() };
        let as_md5 = Self { algorithm: Algorithm::Md5, ..self.clone() };
        let answer = as_md5.answer(&blank, Signed { method: "REGISTER", uri, body: b"" }, 1, "resynchronise");
        let answer = answer.unwrap_or_default().replacen(&as_md5.shared_fields(), &self.shared_fields(), 1);
        format!("{answer}, auts={}", quote(auts))
    }

    fn shared_fields(&self) -> String {
        let opaque = self.opaque.as_deref().map(|opaque| format!(", opaque={}", quote(opaque))).unwrap_or_default();
        format!(
            "Digest realm={}, nonce={}, algorithm={}{}{opaque}",
            quote(&self.realm),
            quote(&self.nonce),
            self.algorithm.name(),
            if self.is_session { SESSION_SUFFIX } else { "" }
        )
    }

    fn response(
        &self,
        credentials: &Credentials,
        signed: Signed,
        count: &str,
        cnonce: &str,
    ) -> Result<String, DigestError> {
        let password = match self.algorithm {
            Algorithm::AkaV1Md5 => {
                credentials.aka.as_ref().ok_or(DigestError::NoKeys)?.authenticate(&self.nonce)?.response.to_vec()
            }
            _ => credentials.password.clone().ok_or(DigestError::NoPassword)?.into_bytes(),
        };
        let hash = |parts: &[&str]| self.algorithm.hash(&parts.iter().map(|part| part.as_bytes()).collect::<Vec<_>>());
        let mut secret = self.algorithm.hash(&[credentials.username.as_bytes(), self.realm.as_bytes(), &password]);
        if self.is_session {
            secret = hash(&[&secret, &self.nonce, cnonce]);
        }
        let request = match self.qop {
            Some(Qop::AuthInt) => hash(&[signed.method, signed.uri, &self.algorithm.hash(&[signed.body])]),
            _ => hash(&[signed.method, signed.uri]),
        };
        Ok(match self.qop {
            Some(qop) => hash(&[&secret, &self.nonce, count, cnonce, qop.name(), &request]),
            None => hash(&[&secret, &self.nonce, &request]),
        })
    }
}

/// The Authorization of a first REGISTER, from which an IMS registrar learns the private identity (TS 24.229 5.1.1.2.2).
pub fn unanswered(credentials: &Credentials, domain: &str) -> String {
    let username = quote(&credentials.username);
    format!("Digest username={username}, realm=\"{domain}\", nonce=\"\", uri=\"sip:{domain}\", response=\"\"")
}

/// Whether an Authorization header proves the credentials. The caller vouches for its nonce.
pub fn verify(header: &str, credentials: &Credentials, method: &str, body: &[u8]) -> bool {
    let text = |name| field(header, name).unwrap_or_default();
    let signed = Signed { method, uri: &text("uri"), body };
    text("username") == credentials.username
        && Challenge::parse(header)
            .and_then(|challenge| challenge.response(credentials, signed, &text("nc"), &text("cnonce")))
            .is_ok_and(|response| response.eq_ignore_ascii_case(&text("response")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mufasa(password: &str) -> Credentials {
        Credentials { username: "Mufasa".into(), password: Some(password.into()), aka: None }
    }

    const GET: Signed = Signed { method: "GET", uri: "/dir/index.html", body: b"" };

    #[test]
    fn rfc_2617_vector() {
        let header =
            r#"Digest realm="testrealm@host.com", qop="auth,auth-int", nonce="dcd98b7102dd2f0e8b11d0f600bfb0c093""#;
        let answer = Challenge::parse(header).unwrap().answer(&mufasa("Circle Of Life"), GET, 1, "0a4f113b").unwrap();
        assert_eq!(field(&answer, "response").unwrap(), "6629fae49393a05397450978507c4ef1");
        assert!(verify(&answer, &mufasa("Circle Of Life"), "GET", b""));
        assert!(!verify(&answer, &mufasa("circle of life"), "GET", b""));
    }

    /// The expected response is from Python's hashlib.
    #[test]
    fn a_session_algorithm_covers_both_nonces() {
        let challenge = Challenge::parse(r#"Digest realm="r", qop="auth", nonce="n", algorithm=MD5-sess"#).unwrap();
        let answer = challenge.answer(&mufasa("p"), GET, 1, "c").unwrap();
        assert_eq!(field(&answer, "algorithm").unwrap(), "MD5-sess");
        assert_eq!(field(&answer, "response").unwrap(), "b7d3aedaa7e5fc933d4166d0246eeccf");
    }

    #[test]
    fn rfc_7616_vectors() {
        for (algorithm, response) in [
            (Algorithm::Md5, "8ca523f5e9506fed4657c9700eebdbec"),
            (Algorithm::Sha256, "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"),
        ] {
            let challenge = Challenge {
                realm: "http-auth@example.org".into(),
                nonce: "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v".into(),
                algorithm,
                qop: Some(Qop::Auth),
                ..Challenge::default()
            };
            let answer =
                challenge.answer(&mufasa("Circle of Life"), GET, 1, "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ");
            assert_eq!(field(&answer.unwrap(), "response").unwrap(), response);
        }
    }

    /// The inputs of RFC 7616 3.9.2. The RFC prints a truncated SHA-512; this is true SHA-512/256.
    #[test]
    fn sha_512_256_vector() {
        let header = r#"Digest realm="api@example.org", qop="auth", algorithm=SHA-512-256, nonce="5TsQWLVdgBdmrQ0XsxbDODV+57QdFR34I9HAbC/RVvkK""#;
        let user = Credentials { username: "Jäsøn Doe".into(), password: Some("Secret, or not?".into()), aka: None };
        let signed = Signed { uri: "/doe.json", ..GET };
        let answer =
            Challenge::parse(header).unwrap().answer(&user, signed, 1, "NTg6RKcb9boFIAS3KrFK9BGeh+iDa/sm6jUMp2wds69v");
        assert_eq!(
            field(&answer.unwrap(), "response").unwrap(),
            "3798d4131c277846293534c3edc11bd8a5e4cdcbff78b05db9d95eeb1cec68a5"
        );
    }

    #[test]
    fn auth_int_covers_the_body_and_the_count_is_hexadecimal() {
        let challenge = Challenge { qop: Some(Qop::AuthInt), ..Challenge::default() };
        let answer = challenge.answer(&mufasa("x"), Signed { body: b"one", ..GET }, 10, "c").unwrap();
        assert_eq!(field(&answer, "nc").unwrap(), "0000000a");
        assert!(verify(&answer, &mufasa("x"), "GET", b"one"));
        assert!(!verify(&answer, &mufasa("x"), "GET", b"two"));
    }
}
