//! The identities that tests use, and their credentials.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use mwi_sip::Uri;
use mwi_sip::auth::aka::AkaKeys;
use mwi_sip::auth::digest::Credentials;
#[cfg(test)]
use schemars::JsonSchema;
use serde::Deserialize;

use super::scalars::{Entries, Never, Shape, Text, identity};
use super::yaml::{FileError, Located, Place, Source};
use super::{Diversion, Login, Term};

pub const MAX_USERS: usize = 100_000;

#[derive(Debug, Clone)]
pub struct User {
    pub uri: String,
    /// The other public identities.
    pub aliases: Vec<String>,
    /// The public service identity of the message account.
    pub account: String,
    /// The URI of the user's resource list.
    pub list: String,
    pub credentials: Option<Credentials>,
    /// The profile does not name this user, so the IUT may well not know it.
    pub assumed: bool,
}

impl User {
    pub fn name(&self) -> &str {
        Uri::parse(&self.uri).map_or("user", |uri| uri.user)
    }

    pub fn domain(&self) -> &str {
        Uri::parse(&self.uri).ok().filter(Uri::is_sip).map_or("home1.net", |uri| uri.host_port.host)
    }

    /// Whether one of the user's identities has this user part, or this number.
    pub fn is_called(&self, name: &str) -> bool {
        // In a crowd this is asked of every user, and nearly all are ruled out without parsing.
        self.identities()
            .any(|identity| identity.contains(name) && Uri::parse(identity).is_ok_and(|uri| uri.user == name))
    }

    pub fn identities(&self) -> impl Iterator<Item = &String> {
        std::iter::once(&self.uri).chain(&self.aliases)
    }
}

#[derive(Debug, Clone)]
pub struct Users {
    /// Never empty.
    pub served: Vec<Arc<User>>,
    pub unprovisioned: Arc<User>,
    pub challenged: Option<Arc<User>>,
    pub diverted: BTreeMap<Diversion, Arc<User>>,
    /// Whether the profile names the account's public service identity.
    pub account_given: bool,
    /// Who leaves the messages.
    pub depositor: Arc<User>,
    /// A watcher in another network that may see the served users' presence.
    pub visitor: Arc<User>,
}

impl Users {
    /// Where the profile names no served users, assumes at least this many.
    pub fn assume_served(&mut self, count: usize) -> Result<(), FileError> {
        let first = self.served[0].clone();
        if first.assumed && self.served.len() < count {
            let source = Source { name: "the default users".to_owned(), text: "".into() };
            let account = Located { value: Text(first.account.clone()), place: Place::default() };
            let reader = Reader { source: &source, account: Some(&account), list: None };
            let more = format!("sip:user{{{}..{count}}}@{}", self.served.len() + 1, first.domain());
            self.served.extend(reader.assume(&more)?);
        }
        Ok(())
    }

    pub fn all(&self) -> impl Iterator<Item = &Arc<User>> {
        let named = [&self.unprovisioned, &self.depositor, &self.visitor];
        self.served.iter().chain(&self.challenged).chain(self.diverted.values()).chain(named)
    }
}

/// The identities that tests use.
#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct UsersFile {
    /// Users with the service. `{1..40}` stands for a range; each running test purpose leases one.
    served: Option<Located<Shape<Vec<Entry>, Details>>>,
    /// A user without the service.
    unprovisioned: Option<Entry>,
    /// A user whose SUBSCRIBE is answered 401.
    challenged: Option<Entry>,
    /// For each service (cfu, cfb, cfnr, cfnl), a served user that already has it switched on.
    diverted: Entries<Entry>,
    /// The account's public service identity. `{n}` stands for the served user's number.
    account: Option<Located<Text<String>>>,
    /// The URI of a served user's resource list, which holds that user and the visitor. `{n}` stands for its number.
    list: Option<Located<Text<String>>>,
    /// Who leaves the messages.
    depositor: Option<Entry>,
    /// A watcher in another network that may see the served users' presence.
    visitor: Option<Entry>,
}

type Entry = Located<Shape<Never, Details>>;

/// A user with more than an identity. `{n}` stands for its number in the range.
#[derive(Debug, Clone, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
struct Details {
    uri: Text<String>,
    /// Its other public identities.
    #[serde(default)]
    aliases: Vec<Text<String>>,
    /// The private identity; by default the URI's user part.
    username: Option<Text<String>>,
    password: Option<Secret>,
    aka: Option<Aka>,
}

/// Milenage keys, each 32 hexadecimal digits. Give `op` or `opc`.
#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
struct Aka {
    k: Secret,
    op: Option<Secret>,
    opc: Option<Secret>,
}

type Secret = Located<Shape<Never, FromEnvironment>>;

#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
struct FromEnvironment {
    /// The environment variable that holds the value.
    env: String,
}

struct Reader<'a> {
    source: &'a Source,
    account: Option<&'a Located<Text<String>>>,
    list: Option<&'a Located<Text<String>>>,
}

impl UsersFile {
    pub fn check(&self, source: &Source) -> Result<Users, FileError> {
        let reader = Reader { source, account: self.account.as_ref(), list: self.list.as_ref() };
        let mut served = Vec::new();
        let entries = match self.served.as_ref().map(|served| (&served.value, served.place)) {
            None => Vec::new(),
            Some((Shape::List(entries), _)) => entries.clone(),
            Some((Shape::Map(details), place)) => vec![Located { value: Shape::Map(details.clone()), place }],
            Some((Shape::Scalar(uri) | Shape::Typed(uri), place)) => {
                vec![Located { value: Shape::Scalar(uri.clone()), place }]
            }
            Some((Shape::Empty, _)) => Vec::new(),
        };
        let mut seen = HashSet::new();
        for entry in &entries {
            for user in reader.expand(entry, MAX_USERS - served.len())? {
                if !seen.insert(user.uri.clone()) {
                    return Err(source
                        .error(entry.place, format!("{} is listed twice; tests would share its mailbox", user.uri)));
                }
                served.push(Arc::new(user));
            }
        }
        if served.is_empty() {
            if let Some(given) = &self.served {
                return Err(source.error(given.place, "`served` is empty; list at least one user"));
            }
            served = reader.assume("sip:user{1..40}@home1.net")?;
        }
        let domain = served[0].domain().to_owned();
        let or_assumed = |entry: &Option<Entry>, name: &str, domain: &str| match entry {
            Some(entry) => reader.single(entry),
            None => reader.assume(&format!("sip:{name}@{domain}")).map(|mut users| users.remove(0)),
        };
        let diverted = self.diverted.0.iter().map(|(service, entry)| {
            Ok((
                Diversion::from_word(service).map_err(|cause| source.error(service.place, cause))?,
                reader.single(entry)?,
            ))
        });
        Ok(Users {
            served,
            unprovisioned: or_assumed(&self.unprovisioned, "noservice", &domain)?,
            challenged: self.challenged.as_ref().map(|entry| reader.single(entry)).transpose()?,
            diverted: diverted.collect::<Result<_, FileError>>()?,
            account_given: self.account.is_some(),
            depositor: or_assumed(&self.depositor, "caller", &domain)?,
            visitor: or_assumed(&self.visitor, "visitor", "home2.net")?,
        })
    }
}

impl Reader<'_> {
    fn assume(&self, pattern: &str) -> Result<Vec<Arc<User>>, FileError> {
        let users =
            self.expand(&Located { value: Shape::Scalar(pattern.to_owned()), place: Place::default() }, MAX_USERS)?;
        Ok(users.into_iter().map(|user| Arc::new(User { assumed: true, ..user })).collect())
    }

    fn single(&self, entry: &Entry) -> Result<Arc<User>, FileError> {
        match <[User; 1]>::try_from(self.expand(entry, MAX_USERS)?) {
            Ok([user]) => Ok(Arc::new(user)),
            Err(_) => Err(self.source.error(entry.place, "one user is wanted here, not a range")),
        }
    }

    fn expand(&self, entry: &Entry, room: usize) -> Result<Vec<User>, FileError> {
        let refuse = |cause: String| self.source.error(entry.place, cause);
        let details = match &entry.value {
            Shape::Map(details) => details.clone(),
            Shape::Scalar(uri) => Details { uri: Text(uri.clone()), ..Details::default() },
            Shape::Typed(_) => Details { uri: Text(self.spelling(entry.place)), ..Details::default() },
            Shape::Empty | Shape::List(_) => {
                return Err(refuse("an identity is missing; write it as sip:user@home1.net".into()));
            }
        };
        let login = Login::split(&details.uri.0);
        let password = details.password.as_ref().map(|secret| self.secret(secret)).transpose()?.or(login.password);
        let username = details.username.as_ref().map(|name| self.resolved(&name.0, entry.place)).transpose()?;
        let aka = details.aka.as_ref().map(|aka| self.keys(aka)).transpose()?;
        let user = |NumberedUri { uri, number }| {
            let numbered = |text: &str| text.replace("{n}", &number);
            let aliases = details.aliases.iter().map(|alias| identity(&numbered(&alias.0))).collect::<Result<_, _>>();
            let mut user = User {
                uri: identity(&uri).map_err(refuse)?,
                aliases: aliases.map_err(refuse)?,
                account: String::new(),
                list: String::new(),
                credentials: None,
                assumed: false,
            };
            user.account = match self.account {
                Some(account) => {
                    identity(&numbered(&account.0)).map_err(|cause| self.source.error(account.place, cause))?
                }
                None => format!("sip:mailbox@{}", user.domain()),
            };
            user.list = match self.list {
                Some(list) => identity(&numbered(&list.0)).map_err(|cause| self.source.error(list.place, cause))?,
                None => format!("sip:{}-list@{}", user.name(), user.domain()),
            };
            if password.is_some() || aka.is_some() {
                let username = username.as_deref().map_or_else(|| user.name().to_owned(), numbered);
                if username.contains(char::is_control) {
                    return Err(refuse("the username has a control character; remove it".into()));
                }
                user.credentials = Some(Credentials {
                    username,
                    password: password.clone(),
                    aka: aka.as_ref().map(AkaKeys::on_another_sim),
                });
            }
            Ok(user)
        };
        range(&login.identity, room).map_err(refuse)?.into_iter().map(user).collect()
    }

    /// A scalar as it was typed: YAML reads `+4930` and `1.50` as numbers.
    fn spelling(&self, place: Place) -> String {
        self.source.line(place)[self.source.span(place)].to_owned()
    }

    fn variable(&self, name: &str, place: Place) -> Result<String, FileError> {
        std::env::var(name)
            .map_err(|_| self.source.error(place, format!("the environment variable {name} is not set; export it")))
    }

    fn resolved(&self, text: &str, place: Place) -> Result<String, FileError> {
        variable_in(text).map_or_else(|| Ok(text.to_owned()), |name| self.variable(name, place))
    }

    fn secret(&self, secret: &Secret) -> Result<String, FileError> {
        match &secret.value {
            Shape::Scalar(text) => self.resolved(text, secret.place),
            Shape::Typed(_) => Ok(self.spelling(secret.place)),
            Shape::Map(FromEnvironment { env }) => self.variable(env, secret.place),
            Shape::Empty | Shape::List(_) => {
                Err(self.source.error(secret.place, "the value is missing; give it, or { env: NAME }"))
            }
        }
    }

    fn keys(&self, aka: &Aka) -> Result<AkaKeys, FileError> {
        let key = |secret: &Secret| {
            let digits = self.secret(secret)?.replace([' ', ':'], "");
            let digits = digits.trim_start_matches("0x");
            match u128::from_str_radix(digits, 16) {
                Ok(value) if digits.len() == 32 => Ok(value.to_be_bytes()),
                _ => Err(self.source.error(secret.place, "an AKA key must be 32 hexadecimal digits")),
            }
        };
        match (&aka.op, &aka.opc) {
            (Some(op), None) => Ok(AkaKeys::with_op(key(&aka.k)?, key(op)?)),
            (None, Some(opc)) => Ok(AkaKeys::with_opc(key(&aka.k)?, key(opc)?)),
            _ => Err(self.source.error(aka.k.place, "`aka` needs either `op` or `opc`")),
        }
    }
}

/// The environment variable that a whole value names, as shells and CI servers write it.
pub(super) fn variable_in(text: &str) -> Option<&str> {
    let between = |start, end| text.strip_prefix(start)?.strip_suffix(end).map(str::trim);
    let braced = [("${{", "}}"), ("${", "}"), ("{{", "}}"), ("$(", ")")]
        .into_iter()
        .find_map(|(start, end)| between(start, end));
    // A password may itself start with `$`, so without braces the name must look like a variable's.
    let is_likely =
        |name: &&str| !name.contains(char::is_lowercase) && (name.contains('_') || std::env::var_os(name).is_some());
    let name = braced.map(|name| name.trim_start_matches("env.").trim_start_matches("env:"));
    let name = name.or_else(|| between("$", "").or(between("%", "%")).filter(is_likely))?;
    let is_name = name.starts_with(|letter: char| !letter.is_ascii_digit())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    is_name.then_some(name)
}

struct NumberedUri {
    uri: String,
    number: String,
}

/// Each identity of `user{1..3}` with its number. Leading zeros set the width.
fn range(pattern: &str, room: usize) -> Result<Vec<NumberedUri>, String> {
    let too_many = || format!("that is more than the limit of {MAX_USERS} users; narrow the range");
    let Some((before, rest)) = pattern.split_once('{') else {
        return if room == 0 {
            Err(too_many())
        } else {
            Ok(vec![NumberedUri { uri: pattern.to_owned(), number: "1".to_owned() }])
        };
    };
    if before.ends_with('$') {
        return Err(format!(
            "`{pattern}` names a variable, which only `username` and secrets may; write the identity out"
        ));
    }
    let malformed = || format!("`{pattern}` has no rising range; write it as {{1..40}}");
    let (inside, after) = rest.split_once('}').ok_or_else(malformed)?;
    let (first, last) = inside.split_once("..").ok_or_else(malformed)?;
    let width = first.trim().len();
    let (first, last) = match (first.trim().parse::<u64>(), last.trim().parse::<u64>()) {
        (Ok(first), Ok(last)) if first <= last => (first, last),
        _ => return Err(malformed()),
    };
    if last - first >= room as u64 {
        return Err(too_many());
    }
    Ok((first..=last)
        .map(|number| format!("{number:0width$}"))
        .map(|number| NumberedUri { uri: format!("{before}{number}{after}"), number })
        .collect())
}
