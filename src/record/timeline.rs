//! Packets, actions and waits on one timeline.

use std::borrow::Cow;
use std::net::SocketAddr;
use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::grammar::lossy_in_place;
use mwi_sip::{Message, Transport};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The name of a party, which is a column of the ladder: `Tester`, `AS`, or an address.
pub type Lane = Cow<'static, str>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Event {
    pub time: Timestamp,
    #[serde(flatten)]
    pub what: EventKind,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum EventKind {
    Message(Hop),
    /// The upper tester acts; the event's time is its start.
    Action {
        text: String,
    },
    /// The tester waits or watches; the event's time is its start.
    Wait {
        text: String,
        duration_ms: u64,
    },
    /// A time-out, a dropped connection, or messages left out.
    Note {
        text: String,
    },
}

/// A message on its way between two parties.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Hop {
    pub from: Lane,
    pub to: Lane,
    pub source: SocketAddr,
    pub destination: SocketAddr,
    pub transport: Transport,
    /// The frame number in the capture.
    pub frame: Option<u64>,
    pub retransmission: bool,
    /// Part of the clean-up, after the verdict was settled.
    #[serde(default)]
    pub postamble: bool,
    /// Stored as text in which each byte outside UTF-8 is a `?`, so that spans still hold.
    #[serde(rename = "text", serialize_with = "write_text", deserialize_with = "read_text")]
    pub message: Arc<Message>,
}

fn write_text<S: Serializer>(message: &Message, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&lossy_in_place(message.raw()))
}

fn read_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<Message>, D::Error> {
    String::deserialize(deserializer).map(|text| Arc::new(Message::parse(text.into_bytes())))
}
