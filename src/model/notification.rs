//! What one NOTIFY said, without the message.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::body::summary::{Reading, Summary};
use crate::sip::Message;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notification {
    /// A digest of the value of Subscription-State.
    state: u64,
    /// A digest of the body.
    body: u64,
    /// The mailbox, if the body is a flawless summary. The message headers are left out.
    summary: Option<Summary>,
    /// It has the body of the NOTIFY before it.
    pub has_same_body: bool,
    /// It says nothing that the NOTIFY before it had not said.
    pub is_repeat: bool,
}

impl Notification {
    pub(super) fn of(notify: &Message, previous: Option<&Self>) -> Self {
        let (state, body) =
            (digest(notify.token("Subscription-State").map(str::to_ascii_lowercase)), digest(notify.body()));
        let same_body = previous.filter(|previous| previous.body == body);
        let summary = match same_body {
            Some(previous) => previous.summary.clone(),
            None => Some(Reading::of(notify.body()))
                .filter(|reading| reading.flaws.is_empty())
                .map(|reading| Summary { messages: Vec::new(), ..reading.summary }),
        };
        let is_repeat = previous.is_some_and(|previous| {
            previous.state == state && (previous.body == body || (summary.is_some() && summary == previous.summary))
        });
        Self { state, body, summary, has_same_body: same_body.is_some(), is_repeat }
    }
}

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
