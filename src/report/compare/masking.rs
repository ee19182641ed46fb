//! Takes out of a message what differs between any two runs: tags, branches, addresses, users, times and media ports.

use std::sync::LazyLock;

use mwi_sip::{Message, Uri};
use regex_lite::Regex;

use crate::record::Hop;
use crate::report::text::shown;

/// Patterns whose first group stays, while the rest of the match becomes `*`.
const VOLATILE: [&str; 7] = [
    r#"(?i)([;, ]\s*(?:tag|ftag|branch|rport|nonce|cnonce|opaque|response|icid-value|gr|odi|spi-[cs]|port-[cs])\s*=\s*)(?:"[^"\n]*"|[^;,>\s]+)"#,
    r"(?im)^((?:Call-ID|i|Date|Timestamp|SIP-ETag|SIP-If-Match|Message-ID|Session-ID)\s*:\s*).*",
    r"(?im)^(CSeq\s*:\s*)\d+",
    // The length follows that of what is masked in the body.
    r"(?im)^((?:Content-Length|l)\s*:\s*)[1-9]\d*",
    // SDP: the session's id and version, and media ports. Port 0 refuses a stream, which is a real difference.
    r"(?m)^(o=\S+ )\d+ \d+",
    r"(?m)^(m=\w+ |a=rtcp:)[1-9]\d*",
    r"(?m)^(a=(?:ssrc|ice-ufrag|ice-pwd):|a=crypto:.*inline:)[^\s|]+",
];

static PATTERNS: LazyLock<Vec<Regex>> =
    LazyLock::new(|| VOLATILE.iter().filter_map(|pattern| Regex::new(pattern).ok()).collect());

/// Hides the addresses and the user of one case.
pub struct Mask {
    /// The longest value first, so that port 5060 is not found inside port 50600.
    replacements: Vec<Replacement>,
}

struct Replacement {
    value: String,
    /// What stands for the value, such as `{user}`.
    name: String,
}

impl Mask {
    pub fn learned_from<'a>(hops: impl Iterator<Item = &'a Hop>) -> Self {
        let mut replacements: Vec<Replacement> = Vec::new();
        let mut learn = |value: String, name: String| {
            if !replacements.iter().any(|known| known.value == value) {
                replacements.push(Replacement { value, name });
            }
        };
        let mut user = None;
        for hop in hops {
            learn(hop.source.to_string(), format!("{{{}}}", hop.from));
            learn(hop.destination.to_string(), format!("{{{}}}", hop.to));
            // A listening port differs from the port of a connection.
            if hop.message.method().is_some()
                && let Some(via) = hop.message.top_via()
                && let Some(port) = via.sent_by.port
            {
                learn(format!("{}:{port}", via.sent_by.host), format!("{{{}}}", hop.from));
            }
            // Each test purpose leases whichever user is free.
            let from = hop.message.uri("From").and_then(|uri| Uri::parse(uri).ok());
            user = user.or(from.map(|uri| uri.user).filter(|user| !user.is_empty()));
        }
        if let Some(user) = user {
            replacements.push(Replacement { value: user.to_owned(), name: "{user}".to_owned() });
        }
        replacements.sort_by_key(|replacement| std::cmp::Reverse(replacement.value.len()));
        Self { replacements }
    }

    pub fn apply(&self, message: &Message) -> String {
        let mut text = shown(message.raw()).trim_end().to_owned() + "\n";
        for pattern in PATTERNS.iter() {
            text = pattern.replace_all(&text, "${1}*").into_owned();
        }
        for Replacement { value, name } in &self.replacements {
            text = replaced_words(&text, value, name);
        }
        text
    }
}

/// Replaces a value wherever no letter or digit touches it.
fn replaced_words(text: &str, value: &str, name: &str) -> String {
    let mut replaced = String::with_capacity(text.len());
    let mut done = 0;
    for (at, _) in text.match_indices(value) {
        let end = at + value.len();
        if !text[..at].ends_with(char::is_alphanumeric) && !text[end..].starts_with(char::is_alphanumeric) {
            replaced += &text[done..at];
            replaced += &shown(name.as_bytes());
            done = end;
        }
    }
    replaced + &text[done..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pattern_compiles() {
        assert_eq!(PATTERNS.len(), VOLATILE.len());
    }

    #[test]
    fn only_whole_words_are_replaced() {
        assert_eq!(replaced_words("user1 sip:user1@a user12", "user1", "{user}"), "{user} sip:{user}@a user12");
    }
}
