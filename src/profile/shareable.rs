//! A profile as it can be sent to somebody else: without comments, and with a variable in the place of each secret.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::Deserialize;

use super::scalars::{Entries, Shape};
use super::secrets::{Login, is_placeholder, is_secret_name, likely_secrets, variables_in};
use super::users::variable_in;
use super::yaml::{FileError, Located, Source};
use super::{Profile, Term};

/// A shorter secret is replaced only where it is a whole value, since it would also match parts of addresses.
const SHORTEST_SEARCHED: usize = 4;

pub struct ShareableProfile {
    pub text: String,
    /// The environment variables that the text names.
    pub variables: Vec<String>,
    /// The programs and certificates that the text names by a path.
    pub files: Vec<String>,
}

impl Profile {
    /// The address is the one in use, even if `--target` gave it.
    pub fn shareable(&self) -> Result<ShareableProfile, FileError> {
        let mut root = Node::of(&self.source.parse()?, &self.source);
        if let (Some(address), Some(Node::Map(iut))) = (&self.iut.address, root.get_mut("iut")) {
            iut.retain(|entry| !["address", "bundled", "transport"].contains(&entry.key.as_str()));
            iut.push(Entry::new("address", Node::Text(address.to_string())));
            if let Some(transport) = self.iut.transport {
                iut.push(Entry::new("transport", Node::Text(transport.word().to_owned())));
            }
        }
        let mut redactor = Redactor::new(self);
        // The users come first, since a command may repeat a user's password.
        for section in ["users", "actions", "tester", "iut"] {
            if let Some(node) = root.get_mut(section) {
                redactor.section(section, node);
            }
        }
        if let Some(Node::Map(observed)) = root.get_mut("observed") {
            for Entry { key, value } in observed {
                redactor.section(key.split('.').next().unwrap_or_default(), value);
            }
        }
        let text = root.block(0);
        let mut variables = redactor.named;
        variables.extend(variables_in(&text).map(str::to_owned));
        Ok(ShareableProfile { variables: Vec::from_iter(variables), files: Vec::from_iter(redactor.files), text })
    }
}

#[derive(Deserialize)]
#[serde(transparent)]
struct Written(Located<Shape<Vec<Written>, Entries<Written>>>);

/// A YAML value with its aliases spread out.
enum Node {
    Text(String),
    /// A number, a boolean or nothing, as it was spelled.
    Plain(String),
    List(Vec<Node>),
    Map(Vec<Entry>),
}

struct Entry {
    key: String,
    value: Node,
}

impl Entry {
    fn new(key: &str, value: Node) -> Self {
        Self { key: key.to_owned(), value }
    }
}

impl Node {
    fn of(Written(written): &Written, source: &Source) -> Self {
        match &written.value {
            Shape::Empty => Self::Plain("null".to_owned()),
            Shape::Scalar(text) => Self::Text(text.clone()),
            Shape::Typed(_) => Self::Plain(source.line(written.place)[source.span(written.place)].to_owned()),
            Shape::List(items) => Self::List(items.iter().map(|item| Self::of(item, source)).collect()),
            Shape::Map(entries) => {
                Self::Map(entries.0.iter().map(|(key, value)| Entry::new(key, Self::of(value, source))).collect())
            }
        }
    }

    fn get_mut(&mut self, key: &str) -> Option<&mut Self> {
        let Self::Map(entries) = self else { return None };
        entries.iter_mut().find(|entry| entry.key == key).map(|entry| &mut entry.value)
    }

    fn scalar(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            Self::Plain(text) if text != "null" => Some(text),
            _ => None,
        }
    }

    /// The sections and their keys get a line each, and what lies deeper is written inline.
    fn block(&self, depth: usize) -> String {
        match self {
            Self::Map(entries) if depth < 2 && !entries.is_empty() => {
                let indent = "  ".repeat(depth);
                let mut text = String::from(if depth == 0 { "" } else { "\n" });
                for Entry { key, value } in entries {
                    text += &format!("{indent}{}:{}", spelled_key(key), value.block(depth + 1));
                }
                text
            }
            _ => format!(" {}\n", self.inline()),
        }
    }

    fn inline(&self) -> String {
        match self {
            Self::Text(text) => quoted(text),
            Self::Plain(text) => text.clone(),
            Self::List(items) => format!("[{}]", items.iter().map(Self::inline).collect::<Vec<_>>().join(", ")),
            Self::Map(entries) if entries.is_empty() => "{}".to_owned(),
            Self::Map(entries) => {
                let pair = |entry: &Entry| format!("{}: {}", spelled_key(&entry.key), entry.value.inline());
                format!("{{ {} }}", entries.iter().map(pair).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

/// JSON's quoting is also YAML's.
pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn spelled_key(key: &str) -> String {
    let is_plain = key.starts_with(char::is_alphanumeric)
        && key.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-./".contains(letter));
    if is_plain { key.to_owned() } else { quoted(key) }
}

struct Secret {
    value: String,
    variable: String,
}

struct Redactor<'a> {
    original: &'a str,
    /// The users' passwords, also those that come from the environment.
    passwords: BTreeSet<String>,
    replaced: Vec<Secret>,
    /// The variables that stand under `users`.
    named: BTreeSet<String>,
    files: BTreeSet<String>,
}

impl<'a> Redactor<'a> {
    fn new(profile: &'a Profile) -> Self {
        let passwords = profile.users.all().filter_map(|user| user.credentials.as_ref()?.password.clone()).collect();
        let original = &profile.source.text;
        Self { original, passwords, replaced: Vec::new(), named: BTreeSet::new(), files: BTreeSet::new() }
    }

    /// The variable that stands for a value. A new one is named after `kind`.
    fn variable(&mut self, kind: &str, value: &str) -> String {
        if let Some(known) = self.replaced.iter().find(|secret| secret.value == value) {
            return known.variable.clone();
        }
        let stem = format!("MWI_{}", kind.to_ascii_uppercase());
        let mut variable = stem.clone();
        let mut number = 1;
        while self.original.contains(&variable) || self.replaced.iter().any(|secret| secret.variable == variable) {
            number += 1;
            variable = format!("{stem}_{number}");
        }
        self.replaced.push(Secret { value: value.to_owned(), variable: variable.clone() });
        variable
    }

    fn section(&mut self, name: &str, node: &mut Node) {
        match name {
            "users" => self.user("", node),
            "actions" | "tester" | "iut" => self.setting(name, "", node),
            _ => {}
        }
    }

    fn user(&mut self, key: &str, node: &mut Node) {
        match node {
            Node::List(items) => {
                for item in items {
                    self.user(key, item);
                }
            }
            Node::Map(entries) => self.user_details(entries),
            _ => {
                let Some(text) = node.scalar().map(str::to_owned) else { return };
                let login = Login::split(&text);
                if key == "env" {
                    self.named.insert(text);
                } else if let Some(name) = variable_in(&text) {
                    self.named.insert(name.to_owned());
                } else if ["password", "k", "op", "opc"].contains(&key) {
                    *node = self.secret_entry(key, &text);
                } else if ["aliases", "account", "list", "uri"].contains(&key) {
                    *node = Node::Text(login.identity);
                } else if key != "username" && login.identity != text {
                    let mut entries = vec![Entry::new("uri", Node::Text(text))];
                    self.user_details(&mut entries);
                    *node = Node::Map(entries);
                }
            }
        }
    }

    fn user_details(&mut self, entries: &mut Vec<Entry>) {
        let uri = entries.iter().find(|entry| entry.key == "uri").and_then(|entry| entry.value.scalar());
        let in_uri = uri.and_then(|uri| Login::split(uri).password);
        for Entry { key, value } in entries.iter_mut() {
            self.user(key, value);
        }
        if let Some(password) = in_uri
            && !entries.iter().any(|entry| entry.key == "password")
        {
            entries.push(Entry::new("password", self.secret_entry("password", &password)));
        }
    }

    fn secret_entry(&mut self, kind: &str, value: &str) -> Node {
        let variable = self.variable(kind, value);
        self.named.insert(variable.clone());
        Node::Map(vec![Entry::new("env", Node::Text(variable))])
    }

    /// Redacts the value of `key`, which stands under `parent`.
    fn setting(&mut self, parent: &str, key: &str, node: &mut Node) {
        match node {
            Node::Map(entries) => {
                for entry in entries {
                    self.setting(key, &entry.key, &mut entry.value);
                }
            }
            Node::List(words) if ["command", "spawn"].contains(&key) => self.command(words),
            _ => {
                let Some(text) = node.scalar().map(str::to_owned) else { return };
                let mut secrets = likely_secrets(&text);
                match key {
                    _ if parent == "headers" && is_secret_name(key) => secrets = credentials_in(&text),
                    _ if parent == "headers" => {}
                    "url" | "body" | "stdin" | "uri" => {}
                    "dtmf" => secrets = pins_in(&text),
                    "ca" | "certificate" | "key" => {
                        self.files.insert(text);
                        return;
                    }
                    _ => return,
                }
                *node = Node::Text(self.replace(&text, secrets, key == "url"));
            }
        }
    }

    /// An option and its value are two words, so the secrets are looked for in the whole line.
    fn command(&mut self, words: &mut [Node]) {
        let texts: Vec<String> = words.iter().map(|word| word.scalar().unwrap_or_default().to_owned()).collect();
        let in_line = likely_secrets(&texts.join(" "));
        let mut start = 0;
        for (index, (word, text)) in words.iter_mut().zip(&texts).enumerate() {
            let end = start + text.len();
            let mut secrets = Vec::new();
            for secret in in_line.iter().filter(|secret| (start..end).contains(&secret.start)) {
                // A secret that begins a word is that whole word, even if it has spaces.
                let last = if secret.start == start { end } else { secret.end.min(end) };
                secrets.push(secret.start - start..last - start);
            }
            start = end + 1;
            if (index == 0 && text.contains('/')) || text.starts_with("./") {
                self.files.insert(text.clone());
            }
            if index > 0 {
                *word = Node::Text(self.replace(text, secrets, false));
            }
        }
    }

    /// Puts a variable in the place of each of the `secrets`, and of each secret that is known from elsewhere.
    fn replace(&mut self, text: &str, mut secrets: Vec<Range<usize>>, is_url: bool) -> String {
        for known in self.passwords.iter().chain(self.replaced.iter().map(|secret| &secret.value)) {
            if known.len() >= SHORTEST_SEARCHED || (known == text && !text.is_empty()) {
                let matches = text.match_indices(known.as_str()).filter(|(at, _)| is_outside_places(text, *at));
                secrets.extend(matches.map(|(at, _)| at..at + known.len()));
            }
        }
        secrets.sort_by_key(|secret| secret.start);
        let mut joined: Vec<Range<usize>> = Vec::new();
        for secret in secrets {
            match joined.last_mut() {
                Some(last) if secret.start < last.end => last.end = last.end.max(secret.end),
                _ => joined.push(secret),
            }
        }
        let mut redacted = String::new();
        let mut done = 0;
        for secret in joined {
            let written = &text[secret.clone()];
            // A variable's value is escaped when it is filled into a URL.
            let decoded = percent_encoding::percent_decode_str(written).decode_utf8_lossy();
            let variable = self.variable("secret", if is_url { &decoded } else { written });
            redacted += &format!("{}${{env.{variable}}}", &text[done..secret.start]);
            done = secret.end;
        }
        redacted + &text[done..]
    }
}

/// Whether an offset lies outside every `${name}` of a text.
fn is_outside_places(text: &str, at: usize) -> bool {
    text[..at].rfind("${") <= text[..at].rfind('}')
}

/// A header's value without the scheme that may stand before it, as in `Bearer TOKEN`.
fn credentials_in(value: &str) -> Vec<Range<usize>> {
    let scheme = value.split_once(' ').filter(|(scheme, _)| scheme.chars().all(|letter| letter.is_ascii_alphabetic()));
    let start = scheme.map_or(0, |(scheme, _)| scheme.len() + 1);
    if is_placeholder(value) { likely_secrets(value) } else { Vec::from_iter(Some(start..value.len())) }
}

/// Four digits in a row are more likely a PIN than choices in a menu.
fn pins_in(keys: &str) -> Vec<Range<usize>> {
    let mut pins = Vec::new();
    let mut start = 0;
    for digits in keys.as_bytes().split(|key| !key.is_ascii_digit()) {
        if digits.len() >= 4 && is_outside_places(keys, start) {
            pins.push(start..start + digits.len());
        }
        start += digits.len() + 1;
    }
    pins
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_secret_is_left_and_the_rest_keeps_its_spelling() {
        let text = r#"
# The password is hush0.
iut: { role: as, bundled: true, version: 4.20 }
tester: { headers: { X-Api-Key: hush1, Subject: tests } }
users:
  served: ["sip:ann:hush2@a.test", { uri: +4930, password: 0123456 }]
  challenged: { uri: "sip:bob:hush3@a.test", aliases: ["sip:b:hush4@a.test"] }
actions:
  deposit: { call: { dtmf: "1#987654#" } }
  read: &box { command: [./box.sh, hush2, --token, hush 5, --all] }
  divert: *box
  clear:
    http: { url: "http://admin:hush%406@a.test/${user_name}", headers: { Authorization: Bearer hush7 }, body: pin=hush8 }
observed:
  users.challenged: { uri: "sip:bob:hush3@a.test", aliases: ["sip:b:hush4@a.test"] }
"#;
        let target = "192.0.2.1:5070/tcp".parse().ok();
        let profile = Profile::read(&Source::embedded("p.yaml", text), ".".into(), target).unwrap();
        let shareable = profile.shareable().unwrap();
        let expected = r#"iut:
  role: "as"
  version: 4.20
  address: "192.0.2.1:5070"
  transport: "tcp"
tester:
  headers: { X-Api-Key: "${env.MWI_SECRET_6}", Subject: "tests" }
users:
  served: [{ uri: "sip:ann@a.test", password: { env: "MWI_PASSWORD" } }, { uri: "+4930", password: { env: "MWI_PASSWORD_2" } }]
  challenged: { uri: "sip:bob@a.test", aliases: ["sip:b@a.test"], password: { env: "MWI_PASSWORD_3" } }
actions:
  deposit: { call: { dtmf: "1#${env.MWI_SECRET}#" } }
  read: { command: ["./box.sh", "${env.MWI_PASSWORD}", "--token", "${env.MWI_SECRET_2}", "--all"] }
  divert: { command: ["./box.sh", "${env.MWI_PASSWORD}", "--token", "${env.MWI_SECRET_2}", "--all"] }
  clear: { http: { url: "http://admin:${env.MWI_SECRET_3}@a.test/${user_name}", headers: { Authorization: "Bearer ${env.MWI_SECRET_4}" }, body: "pin=${env.MWI_SECRET_5}" } }
observed:
  users.challenged: { uri: "sip:bob@a.test", aliases: ["sip:b@a.test"], password: { env: "MWI_PASSWORD_3" } }
"#;
        assert_eq!(shareable.text, expected);
        assert_eq!((shareable.variables.len(), shareable.files), (9, vec!["./box.sh".to_owned()]));
    }
}
