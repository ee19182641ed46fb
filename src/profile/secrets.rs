//! Where secrets stand in the texts of a profile, and the environment variables that can stand for them.

use std::ops::Range;
use std::sync::LazyLock;

use percent_encoding::percent_decode_str;
use regex_lite::Regex;

/// A part of a name that marks its value as a secret.
const SECRET_NAME: &str = r"(?:pass|pwd|secret|token|key|auth|credential|cookie|signature|\bpin\b)";

/// In each pattern, the last group that matches is the secret.
static PATTERNS: LazyLock<Vec<Regex>> = LazyLock::new(|| {
    let value = r#"(?:"([^"]+)"|'([^']+)'|([^\s"'&<,;}]+))"#;
    let patterns = [
        r"[a-z]://[^/:@\s]*:([^/\s]+)@".to_owned(),
        r"\bsips?:[^:@\s]+:([^@\s]+)@".to_owned(),
        r#"\b(?:bearer|basic) +([^\s"']+)"#.to_owned(),
        format!(r#"{SECRET_NAME}[\w-]*["']?\s*[=:]\s*(?:(?:bearer|basic|token) +)?{value}"#),
        format!(r"<[\w:-]*{SECRET_NAME}[\w-]*>([^<]+)<"),
        format!(r"(?:^|\s)--?[\w-]*{SECRET_NAME}[\w-]* +{value}"),
        r#"(?:^|\s)(?:-u|--user)[ =]*["']?[^\s:]+:([^\s"']+)"#.to_owned(),
        format!(r"\bsshpass +-p *{value}"),
        format!(r"\b(?:mysql|mariadb)\b.* -p{value}"),
    ];
    patterns.iter().map(|pattern| compiled(&format!("(?i){pattern}"))).collect()
});

static VARIABLE: LazyLock<Regex> = LazyLock::new(|| compiled(r"\$\{\s*env\.(\w+)\s*\}"));

fn compiled(pattern: &str) -> Regex {
    Regex::new(pattern).expect("a unit test uses every pattern")
}

/// An identity, and the password that was written into it.
pub struct Login {
    pub identity: String,
    pub password: Option<String>,
}

impl Login {
    /// Takes the password out of `sip:USER:PASSWORD@HOST` (RFC 3261 19.1.1).
    pub fn split(text: &str) -> Self {
        let unchanged = || Self { identity: text.to_owned(), password: None };
        let Some(at) = text.rfind('@') else { return unchanged() };
        let uri = text[..at].find('<').map_or(text.len() - text.trim_start().len(), |bracket| bracket + 1);
        let lower = text[uri..at].to_ascii_lowercase();
        let scheme = ["sip:", "sips:", "tel:"].into_iter().find(|scheme| lower.starts_with(scheme));
        let user = uri + scheme.map_or(0, str::len);
        let Some(colon) = text[user..at].find(':').map(|offset| user + offset) else { return unchanged() };
        let password = percent_decode_str(&text[colon + 1..at]).decode_utf8_lossy().into_owned();
        Self {
            identity: [&text[..colon], &text[at..]].concat(),
            password: if password.is_empty() { None } else { Some(password) },
        }
    }
}

/// Whether the value of a header with this name is a secret.
pub(super) fn is_secret_name(name: &str) -> bool {
    static NAME: LazyLock<Regex> = LazyLock::new(|| compiled(&format!("(?i){SECRET_NAME}")));
    NAME.is_match(name)
}

/// The stretches of a URL, a body or a command line that are written as secrets usually are.
pub(super) fn likely_secrets(text: &str) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    for pattern in PATTERNS.iter() {
        for groups in pattern.captures_iter(text) {
            let Some(secret) = groups.iter().skip(1).flatten().last() else { continue };
            if !is_placeholder(secret.as_str()) {
                found.push(secret.range());
            }
        }
    }
    found
}

/// Whether a text is filled in later, by the tester or by a shell.
pub(super) fn is_placeholder(text: &str) -> bool {
    let is_shell_variable =
        |name: &str| !name.is_empty() && name.chars().all(|letter| letter.is_ascii_uppercase() || letter == '_');
    text.contains("${") || text.strip_prefix('$').is_some_and(is_shell_variable)
}

/// The name in each `${env.NAME}` of a text.
pub(super) fn variables_in(text: &str) -> impl Iterator<Item = &str> {
    VARIABLE.captures_iter(text).filter_map(|groups| Some(groups.get(1)?.as_str()))
}

/// Fills in each `${env.NAME}`. Any other `${` stays, since a shell may be meant to read it.
pub(super) fn with_variables(text: &str) -> Result<String, String> {
    if let Some(unset) = variables_in(text).find(|name| std::env::var(name).is_err()) {
        return Err(format!("the environment variable {unset} is not set; export it"));
    }
    let value = |groups: &regex_lite::Captures| std::env::var(&groups[1]).unwrap_or_default();
    Ok(VARIABLE.replace_all(text, value).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_leaves_its_identity() {
        for (text, identity, password) in [
            ("sip:ann:s%40me@home1.net:5060", "sip:ann@home1.net:5060", Some("s@me")),
            ("ann:a:b@c@home1.net", "ann@home1.net", Some("a:b@c")),
            ("Ann: <SIPS:ann:x@home1.net>", "Ann: <SIPS:ann@home1.net>", Some("x")),
            ("sip:ann:@home1.net", "sip:ann@home1.net", None),
            (" sip:ann@[::1]:5060", " sip:ann@[::1]:5060", None),
            ("tel:+4930", "tel:+4930", None),
        ] {
            let login = Login::split(text);
            assert_eq!((login.identity.as_str(), login.password.as_deref()), (identity, password));
        }
    }

    #[test]
    fn secrets_are_told_by_how_they_are_written() {
        for (text, secret) in [
            ("https://admin:X1@vm.test/a", Some("X1")),
            ("http://vm.test/a?user=ann&api_key=X1&n=2", Some("X1")),
            (r#"{"user": "ann", "password": "X 1"}"#, Some("X 1")),
            ("<box><Pin>X1</Pin></box>", Some("X1")),
            ("./box.sh --password X1 --all", Some("X1")),
            ("curl -u admin:X1 http://vm.test", Some("X1")),
            ("curl -H Authorization: Bearer X1", Some("X1")),
            ("sshpass -p X1 ssh vm", Some("X1")),
            ("mysql -u vm -pX1", Some("X1")),
            ("phone sip:ann:X1@home1.net", Some("X1")),
            ("http://vm.test:8080/${user_name}?token=${env.TOKEN}", None),
            ("box.sh --token \"$LAB_TOKEN\"", None),
            ("mkdir -p spool", None),
        ] {
            let mut found: Vec<&str> = likely_secrets(text).into_iter().map(|range| &text[range]).collect();
            found.dedup();
            assert_eq!(found, Vec::from_iter(secret), "{text}");
        }
    }
}
