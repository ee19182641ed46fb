//! What `analyze` and `monitor` found out about each subscriber's lamp.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize, Serializer};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Diagnosis {
    /// The subscribers with problems come first.
    pub subscribers: Vec<Subscriber>,
    #[serde(default)]
    pub pairs: Vec<Pair>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Subscriber {
    pub user: String,
    /// On if the lamp is on at any device.
    pub lamp: Lamp,
    pub problems: Vec<Problem>,
    pub devices: Vec<Device>,
    /// The results that hold the subscriber's messages.
    pub flows: Vec<FlowLamp>,
}

/// As the last summary that the phone accepted says.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Lamp {
    #[default]
    Unknown,
    Off,
    On,
}

/// One phone's view of one mailbox. The texts are about its latest subscription.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Device {
    pub name: String,
    /// The mailbox, if it is not the user's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mailbox: Option<String>,
    pub lamp: Lamp,
    /// From the phone to the server, where the subscription was seen at several hops.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<String>,
    pub subscribe: String,
    pub summary: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end: Option<String>,
    /// The latest summaries that the phone accepted and that told of a change.
    pub changes: Vec<Change>,
}

impl Device {
    /// The lines that a reader gets, each with its label.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let mut lines = Vec::new();
        if let Some(mailbox) = &self.mailbox {
            lines.push(("mailbox", mailbox.clone()));
        }
        if !self.path.is_empty() {
            lines.push(("path", self.path.join(" > ")));
        }
        lines.push(("subscribe", self.subscribe.clone()));
        lines.push(("summary", self.summary.clone()));
        if let Some(end) = &self.end {
            lines.push(("end", end.clone()));
        }
        lines
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Change {
    /// `None` in a text without times.
    pub time: Option<Timestamp>,
    pub lamp: Lamp,
    pub summary: String,
}

/// The lamp beside the ladder of one result.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct FlowLamp {
    pub id: String,
    pub lamp: Vec<LampChange>,
}

/// The lamp from one event of a result's timeline on. results.json has the two fields as an array.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct LampChange {
    pub event: usize,
    pub lamp: Lamp,
}

impl Serialize for LampChange {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (self.event, self.lamp).serialize(serializer)
    }
}

/// One event in the timeline of a result. results.json has the two fields as an array.
#[derive(Debug, Clone, Deserialize)]
pub struct FlowEvent {
    /// The id of the result.
    pub flow: String,
    pub event: usize,
}

impl Serialize for FlowEvent {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.flow, self.event).serialize(serializer)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Problem {
    pub kind: ProblemKind,
    pub text: String,
    /// `None` in a text file, which has a `line` instead.
    pub frame: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// The number of the file, in a trace of several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<u32>,
    pub side: Side,
    /// What to try.
    pub advice: String,
    /// How often the problem occurred; the frame is that of the first time.
    pub times: u64,
    /// The phone has accepted a summary since the last time.
    pub recovered: bool,
    /// The message that shows the problem.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evidence: Option<FlowEvent>,
}

impl Problem {
    /// Where the problem occurred, which side caused it, and whether the phone has recovered.
    pub fn circumstances(&self) -> String {
        let place =
            self.line.map_or_else(|| format!("frame {}", self.frame.unwrap_or(0)), |line| format!("line {line}"));
        let file = self.file.map_or_else(String::new, |file| format!(" of file {file}"));
        let times = if self.times > 1 { format!(", the first of {} times", self.times) } else { String::new() };
        let recovered = if self.recovered { "; the phone has accepted a summary since" } else { "" };
        format!("{place}{file}{times}, caused by the {}{recovered}", self.side)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ProblemKind {
    SubscribeUnanswered,
    SubscribeRefused,
    SubscribeLoop,
    NeverNotified,
    NotifyUnanswered,
    NotifyRefused,
    Lapsed,
    Terminated,
    LampContradictsCount,
    SummaryUnreadable,
    Unsolicited,
    RefreshWithoutTag,
    ChangeNotNotified,
    OtherMailbox,
    NeverSubscribed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Phone,
    Server,
    Proxy,
    Network,
}

/// What has been seen to work between one phone and one server.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Pair {
    pub phone: String,
    pub server: String,
    pub seen: Vec<Milestone>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Milestone {
    Subscribed,
    Notified,
    ChangeNotified,
    LampOff,
    Refreshed,
    Unsubscribed,
}

impl Milestone {
    pub const ALL: [Self; 6] =
        [Self::Subscribed, Self::Notified, Self::ChangeNotified, Self::LampOff, Self::Refreshed, Self::Unsubscribed];

    pub fn words(self) -> String {
        self.to_string().replace('-', " ")
    }
}

/// Implements `Display` with the word that results.json has.
macro_rules! shown_as_stored {
    ($($name:ty),+) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                self.serialize(out)
            }
        }
    )+};
}

shown_as_stored!(Lamp, ProblemKind, Side, Milestone);
