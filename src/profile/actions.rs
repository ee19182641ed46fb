//! How each action is carried out.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use mwi_sip::body::summary::Class;
use regex_lite::Regex;
#[cfg(test)]
use schemars::JsonSchema;
use serde::Deserialize;

use super::scalars::{Entries, Scalar, Text};
use super::secrets::with_variables;
use super::yaml::{FileError, Located, Source};
use super::{ActionKind, Template, Term, keys, unknown};

#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Means {
    /// A program and its arguments, awaited. It gets its values as MWI_* variables.
    Command(Vec<Text<String>>),
    /// A program and its arguments, kept running for the test purpose.
    Spawn(Vec<Text<String>>),
    /// A PUBLISH with the mailbox's state, for a server that relays it.
    Publish {},
    /// A SIP MESSAGE to the user.
    Message {},
    /// A call that plays a tone and presses keys: to leave a message, or to use the voicemail menu.
    Call(CallMeans),
    Http(HttpMeans),
    /// The operator is asked.
    Manual {},
    /// A signal to the spawned program.
    Signal(Text<Signal>),
    /// Text for the spawned program's standard input.
    Stdin(String),
    /// A pattern for the spawned program's output, with the groups class, new and old, or waiting.
    Output(Text<Regex>),
    /// A means for each message class, and `default` for the rest.
    ByClass(Entries<Located<Means>>),
    /// The bundled IUT's own controls.
    #[serde(skip)]
    Bundled,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct CallMeans {
    /// How long the tone plays; by default 3 s.
    pub duration: Option<Text<Duration>>,
    /// Keys to press after it: 0-9, *, #, A-D. A comma is a pause of a second. new(KEYS) and old(KEYS) are pressed once
    /// for each new or old message.
    pub dtmf: Text<Template>,
    /// Whom to call, if not the user: a voicemail pilot number, say.
    pub uri: Option<Text<Template>>,
}

impl CallMeans {
    pub fn length(&self) -> Duration {
        self.duration.map_or(Duration::from_secs(3), |length| length.0)
    }
}

#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct HttpMeans {
    /// By default POST.
    pub method: Option<String>,
    pub url: Text<Template>,
    #[serde(default)]
    pub headers: Entries<Text<Template>>,
    /// Values are escaped for the Content-Type: JSON, XML or a form.
    pub body: Option<Text<Template>>,
    /// A PEM file with the CA of an https URL.
    pub ca: Option<PathBuf>,
    /// Send the URL's password only as a digest, and not first as Basic.
    pub digest: Option<Text<bool>>,
}

#[derive(Debug, Clone, Copy)]
pub struct Signal(pub nix::sys::signal::Signal);

impl Scalar for Signal {
    fn read(text: &str) -> Result<Self, String> {
        let name = format!("SIG{}", text.trim().to_ascii_uppercase().trim_start_matches("SIG"));
        name.parse().map(Self).map_err(|_| unknown("signal", text, ["TERM", "INT", "HUP", "QUIT", "USR1", "USR2"]))
    }
}

impl Scalar for Regex {
    fn read(text: &str) -> Result<Self, String> {
        Self::new(text).map_err(|cause| format!("this is not a regular expression: {cause}"))
    }
}

impl Means {
    /// The values that a template may name, besides `env.NAME`.
    pub const VALUES: [&str; 18] = [
        "action",
        "user",
        "user_name",
        "class",
        "urgent",
        "count",
        "from",
        "service",
        "target",
        "proxy",
        "account",
        "event",
        "workdir",
        "waiting",
        "new",
        "old",
        "urgent_new",
        "urgent_old",
    ];

    pub fn name(&self) -> &'static str {
        match self {
            Self::Command(_) => "command",
            Self::Spawn(_) => "spawn",
            Self::Publish {} => "publish",
            Self::Message {} => "message",
            Self::Call(_) => "call",
            Self::Http(_) => "http",
            Self::Manual {} => "manual",
            Self::Signal(_) => "signal",
            Self::Stdin(_) => "stdin",
            Self::Output(_) => "output",
            Self::ByClass(_) => "by_class",
            Self::Bundled => "bundled",
        }
    }

    /// Whether a read can be told how many messages it is for. A command is told, but need not listen.
    pub fn may_take_count(&self) -> bool {
        let names_count =
            self.templates().into_iter().flat_map(Template::names).any(|name| matches!(name, "count" | "new"));
        match self {
            Self::Call(call) => names_count || call.dtmf.0.to_string().contains("new("),
            Self::Http(_) => names_count,
            _ => true,
        }
    }

    pub(super) fn templates(&self) -> Vec<&Template> {
        let templates: Vec<&Text<Template>> = match self {
            Self::Call(call) => call.uri.iter().chain([&call.dtmf]).collect(),
            Self::Http(http) => {
                http.headers.0.iter().map(|(_, value)| value).chain([&http.url]).chain(&http.body).collect()
            }
            _ => Vec::new(),
        };
        templates.into_iter().map(|template| &template.0).collect()
    }

    /// The credentials that stand in the profile itself, in the headers of an HTTP request.
    pub(super) fn written_credentials(&self) -> Vec<String> {
        let Self::Http(http) = self else { return Vec::new() };
        let is_secret =
            |name: &str| ["auth", "key", "token", "secret", "cookie"].iter().any(|word| name.contains(word));
        let headers = http.headers.0.iter().filter(|(name, _)| is_secret(&name.to_ascii_lowercase()));
        headers.filter_map(|(_, value)| Some(value.0.to_string().split_whitespace().last()?.to_owned())).collect()
    }

    /// Fills `${env.NAME}` into the texts that are no templates.
    fn fill_variables(&mut self) -> Result<(), String> {
        match self {
            Self::Command(words) | Self::Spawn(words) => {
                for word in words {
                    word.0 = with_variables(&word.0)?;
                }
            }
            Self::Stdin(text) => *text = with_variables(text)?,
            Self::ByClass(choices) => {
                for (_, means) in &mut choices.0 {
                    means.value.fill_variables()?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn allowed_for(kind: ActionKind) -> &'static [&'static str] {
        match kind {
            ActionKind::Deposit => &["command", "publish", "call", "message", "http", "manual", "by_class"],
            ActionKind::Read | ActionKind::Clear => &["command", "publish", "call", "http", "manual"],
            ActionKind::Divert | ActionKind::Undivert => &["command", "http", "manual"],
            ActionKind::Start | ActionKind::Restart => &["spawn", "command", "http", "manual"],
            ActionKind::Logoff | ActionKind::Register | ActionKind::Dial => {
                &["signal", "stdin", "command", "http", "manual"]
            }
            ActionKind::Indication => &["output", "command", "manual"],
        }
    }

    fn check(&self, kind: ActionKind, spawned: bool) -> Result<(), String> {
        let allowed = Self::allowed_for(kind);
        if !allowed.contains(&self.name()) {
            return Err(format!("`{}` cannot carry out `{kind}`; use one of: {}", self.name(), allowed.join(", ")));
        }
        match self {
            Self::Command(words) | Self::Spawn(words) if words.is_empty() => {
                Err("the command is empty; name a program".into())
            }
            Self::Spawn(_) | Self::Signal(_) | Self::Stdin(_) | Self::Output(_) if !spawned => {
                Err(format!("`{}` needs a running program; give `start` a `spawn`", self.name()))
            }
            Self::Output(pattern) if !pattern.0.capture_names().any(|name| matches!(name, Some("new" | "waiting"))) => {
                Err("the pattern needs a group (?P<new>...) for the count, or (?P<waiting>...) for the lamp".into())
            }
            Self::Call(call) => {
                keys::expand(&call.dtmf.0.render(|_| Ok::<_, String>(String::new()))?, 0, 0)?;
                check_names(self.templates())
            }
            Self::Http(http)
                if !["http://", "https://"].iter().any(|scheme| http.url.0.to_string().starts_with(scheme)) =>
            {
                Err("the `url` must start with http:// or https://".into())
            }
            _ => check_names(self.templates()),
        }
    }
}

fn check_names(templates: Vec<&Template>) -> Result<(), String> {
    templates.into_iter().flat_map(Template::names).try_for_each(|name| match name.strip_prefix("env.") {
        Some(variable) if std::env::var(variable).is_err() => {
            Err(format!("the environment variable {variable} is not set; export it"))
        }
        None if !name.contains(char::is_lowercase) && name.contains('_') => {
            Err(format!("an environment variable is written ${{env.{name}}} here"))
        }
        None if !Means::VALUES.contains(&name) => Err(unknown("value", name, Means::VALUES)),
        _ => Ok(()),
    })
}

/// The means of each action, by message class where that matters.
#[derive(Debug, Clone, Default)]
pub struct Actions(BTreeMap<(ActionKind, Option<Class>), Means>);

impl Actions {
    pub fn get(&self, kind: ActionKind, class: Class) -> Option<&Means> {
        self.0.get(&(kind, Some(class))).or_else(|| self.0.get(&(kind, None)))
    }

    pub fn iter(&self) -> impl Iterator<Item = (ActionKind, Option<Class>, &Means)> {
        self.0.iter().map(|((kind, class), means)| (*kind, *class, means))
    }

    /// The actions that need no operator.
    pub fn without_manual(&self) -> Self {
        let mut actions = self.clone();
        actions.0.retain(|_, means| !matches!(means, Means::Manual {}));
        actions
    }

    pub fn remove(&mut self, kind: ActionKind) {
        self.0.retain(|(known, _), _| *known != kind);
    }

    /// Gives these actions a means where they have none.
    pub(super) fn fill(&mut self, kinds: &[ActionKind], means: &Means) {
        for kind in kinds {
            self.0.entry((*kind, None)).or_insert_with(|| means.clone());
        }
    }

    pub(super) fn check(file: &ActionsFile, source: &Source) -> Result<Self, FileError> {
        let spawned = file.start.as_ref().is_some_and(|start| matches!(start.value, Means::Spawn(_)));
        let given = [
            &file.deposit,
            &file.read,
            &file.clear,
            &file.divert,
            &file.undivert,
            &file.start,
            &file.logoff,
            &file.indication,
            &file.restart,
            &file.register,
            &file.dial,
        ];
        let mut actions = Self::default();
        for ((_, kind), means) in ActionKind::WORDS.iter().zip(given) {
            let Some(mut means) = means.clone() else { continue };
            means.value.fill_variables().map_err(|cause| source.error(means.place, cause))?;
            means.check(*kind, spawned).map_err(|cause| source.error(means.place, cause))?;
            let Means::ByClass(choices) = &means.value else {
                actions.0.insert((*kind, None), means.value.clone());
                continue;
            };
            for (class, means) in &choices.0 {
                let refuse = |cause: String| source.error(class.place, cause);
                if matches!(means.value, Means::ByClass(_)) {
                    return Err(refuse("`by_class` cannot stand inside `by_class`".into()));
                }
                means.check(*kind, spawned).map_err(refuse)?;
                let class = if class.value == "default" { None } else { Some(Class::read(class).map_err(refuse)?) };
                actions.0.insert((*kind, class), means.value.clone());
            }
        }
        // Where the tester publishes the mailbox, it can also read and empty it.
        if matches!(actions.0.get(&(ActionKind::Deposit, None)), Some(Means::Publish {})) {
            actions.fill(&[ActionKind::Read, ActionKind::Clear], &Means::Publish {});
        }
        Ok(actions)
    }
}

/// How the tester makes things happen. The order is that of [`ActionKind`].
#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(test, schemars(description = "How the tester makes things happen."))]
pub(super) struct ActionsFile {
    /// Leaves a new message.
    deposit: Option<Located<Means>>,
    /// Makes the new messages of a class old: all, or as many as the step's `count`.
    read: Option<Located<Means>>,
    /// Empties the mailbox.
    clear: Option<Located<Means>>,
    /// Switches a diversion on.
    divert: Option<Located<Means>>,
    /// Switches it off again.
    undivert: Option<Located<Means>>,
    /// Switches the UE on.
    start: Option<Located<Means>>,
    /// Logs the UE off.
    logoff: Option<Located<Means>>,
    /// Tells what the UE shows its user.
    indication: Option<Located<Means>>,
    /// Restarts the IUT, and ends when it answers again.
    restart: Option<Located<Means>>,
    /// Makes the UE register again.
    register: Option<Located<Means>>,
    /// Makes the UE call any number.
    dial: Option<Located<Means>>,
}
