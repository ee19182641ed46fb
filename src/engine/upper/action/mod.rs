//! The means by which the upper tester fills a mailbox or logs a phone off.

pub mod command;
pub mod display;
pub mod http;
mod https;
mod mailbox;
mod operator;
mod phone;
pub mod rtp;

use std::path::PathBuf;

pub use mailbox::{Mailbox, Messages};
use mwi_sip::Uri;
use mwi_sip::body::summary::{Class, Counts};
pub use operator::Operator;
pub use phone::Phone;

use crate::profile::{ActionKind, CallMeans, Diversion, Term, keys};

/// One thing to be done, with everything that a means may want to know.
#[derive(Debug, Clone)]
pub struct Order {
    pub kind: ActionKind,
    pub user: String,
    pub class: Class,
    pub urgent: bool,
    /// How many new messages a read is for, if not for all.
    pub count: Option<u32>,
    pub from: String,
    pub service: Option<Diversion>,
    /// The URI to divert to.
    pub target: String,
    /// The tester's host and port for this test purpose.
    pub proxy: String,
    /// What a UE is to subscribe to.
    pub account: String,
    pub event: String,
    pub workdir: PathBuf,
    /// What the mailbox should hold of the class afterwards, and whether any message should then be new.
    pub counts: Counts,
    pub waiting: bool,
}

impl Order {
    /// One of [`crate::profile::Means::VALUES`].
    pub fn value(&self, name: &str) -> String {
        match name {
            "action" => self.kind.word().to_owned(),
            "user" => self.user.clone(),
            "user_name" => Uri::parse(&self.user).map(|uri| uri.user.to_owned()).unwrap_or_default(),
            "class" => self.class.name().to_owned(),
            "urgent" => self.urgent.to_string(),
            "count" => self.count.map(|count| count.to_string()).unwrap_or_default(),
            "from" => self.from.clone(),
            "service" => self.service.map_or("", Term::word).to_owned(),
            "target" => self.target.clone(),
            "proxy" => self.proxy.clone(),
            "account" => self.account.clone(),
            "event" => self.event.clone(),
            "workdir" => self.workdir.display().to_string(),
            "waiting" => if self.waiting { "yes" } else { "no" }.to_owned(),
            "new" => self.counts.new.to_string(),
            "old" => self.counts.old.to_string(),
            "urgent_new" => self.counts.urgent.unwrap_or_default().new.to_string(),
            "urgent_old" => self.counts.urgent.unwrap_or_default().old.to_string(),
            _ => name.strip_prefix("env.").and_then(|variable| std::env::var(variable).ok()).unwrap_or_default(),
        }
    }

    /// Whom to call to reach the user's mailbox.
    pub fn callee(&self, means: &CallMeans) -> String {
        let given = means.uri.as_ref().and_then(|uri| uri.0.render(|name| Ok::<_, String>(self.value(name))).ok());
        given.map_or_else(|| self.user.clone(), |uri| uri.into_owned())
    }

    /// The keys and pauses of a call, with each group written out for these messages.
    pub fn keys(&self, means: &CallMeans, messages: Messages) -> Result<String, String> {
        keys::expand(&means.dtmf.0.render(|name| Ok::<_, String>(self.value(name)))?, messages.new, messages.old)
    }

    /// The order as an instruction to a person, and as the ladder shows it.
    pub fn instruction(&self) -> String {
        let Self { user, from, target, proxy, account, .. } = self;
        let (class, service) = (self.class.name().replace('-', " "), self.value("service").to_uppercase());
        match self.kind {
            ActionKind::Deposit => {
                format!("Leave {} {class} for {user} from {from}", if self.urgent { "an urgent" } else { "a" })
            }
            ActionKind::Read => match self.count {
                Some(count) => format!("Mark only {count} of the new {class}s of {user} as read"),
                None => format!("Mark every new {class} of {user} as read"),
            },
            ActionKind::Clear => format!("Empty the mailbox of {user}"),
            ActionKind::Divert => format!("Switch {service} on for {user}, to {target}"),
            ActionKind::Undivert => format!("Switch {service} off for {user}"),
            ActionKind::Start => {
                format!("Switch the phone on as {user}, with the proxy {proxy} and the account {account}")
            }
            ActionKind::Logoff => "Log the phone off".to_owned(),
            ActionKind::Indication => "Look at the phone's display".to_owned(),
            ActionKind::Restart => "Restart the IUT".to_owned(),
            ActionKind::Register => "Make the phone register again".to_owned(),
            ActionKind::Dial => "Make a call from the phone, to any number".to_owned(),
        }
    }
}

/// The controls of an IUT that runs in this process.
pub trait Controls {
    /// Gives what the IUT shows, for `indication`.
    fn perform(&self, order: &Order) -> Result<String, String>;

    /// The test purpose that used this proxy address is over.
    fn release(&self, proxy: &str);
}

/// The end of a program's or a server's output, on one line and without the profile's secrets.
pub fn excerpt(output: &str, secrets: &[String]) -> String {
    const KEPT: usize = 400;
    let line = masked(output, secrets).split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth_back(KEPT) {
        Some((cut, _)) => format!("...{}", &line[cut..]),
        None if line.is_empty() => "nothing".to_owned(),
        None => line,
    }
}

/// Hides each secret, also as a request has escaped it.
fn masked(text: &str, secrets: &[String]) -> String {
    let spellings = secrets.iter().flat_map(|secret| http::ESCAPES.map(|(_, escape)| escape(secret)));
    let mut spellings: Vec<String> = spellings.chain(secrets.to_vec()).filter(|secret| !secret.is_empty()).collect();
    // One secret may be part of another.
    spellings.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
    let mut text = text.to_owned();
    for secret in &spellings {
        text = text.replace(secret, "***");
    }
    text
}
