//! The shortest and the longest subscription.

use mwi_sip::{Message, Method};

use super::observation::Observation;
use super::runner::{ProbeResult, Visitor, subscribe};
use super::transcript::{Transcript, status_of};
use crate::lab::TestBed;

const WEEK: u64 = 7 * 86_400;
/// Stands in for the minimum of an AS that has none. An AS that counts whole seconds may end a shorter subscription
/// before its first NOTIFY.
const STEADY_MINIMUM: u64 = 5;
/// Where a 423 does not name the minimum, these are tried before the range is halved.
const USUAL_MINIMA: [u64; 2] = [60, 59];

#[derive(Debug, PartialEq, Eq)]
pub enum Answer {
    /// The Expires of the 2xx, if it has one.
    Granted(Option<u64>),
    /// A 423 and its Min-Expires, if it has one.
    TooBrief(Option<u64>),
    Other(String),
}

impl Answer {
    pub fn in_record(transcript: &Transcript) -> Self {
        let number = |response: &Message, name| response.number(name).map(u64::from);
        match transcript.answer(Method::Subscribe) {
            Some(response) if response.is_success() => Self::Granted(number(response, "Expires")),
            Some(response) if response.status() == Some(423) => Self::TooBrief(number(response, "Min-Expires")),
            Some(response) => Self::Other(status_of(response).to_owned()),
            None => Self::Other("no answer".to_owned()),
        }
    }
}

pub async fn ask(visitor: &Visitor, bed: &TestBed, seconds: u64) -> ProbeResult<Answer> {
    // The first NOTIFY should be answered before the clean-up ends the subscription.
    let case = visitor.run(bed, &(subscribe(seconds) + "\n  - wait: 200ms")).await?;
    Ok(Answer::in_record(&Transcript(&case)))
}

/// `usual` is what the AS granted to an ordinary request.
pub async fn limits(visitor: &Visitor, bed: &TestBed, usual: u64) -> ProbeResult<Vec<Observation>> {
    let shortest = shortest(visitor, bed, usual).await?;
    let least = match shortest {
        Limit::Found { seconds, .. } => seconds,
        Limit::Unknown { .. } => 1,
    };
    let longest = match ask(visitor, bed, WEEK).await? {
        Answer::Granted(Some(WEEK)) => Limit::found(WEEK, "a week was asked for and granted; there may be no limit"),
        Answer::Granted(Some(seconds)) if (least..WEEK).contains(&seconds) => {
            Limit::found(seconds, "granted when a week was asked for")
        }
        _ => Limit::Unknown { cause: "a request for a week got no usable grant".to_owned() },
    };
    let mut found = Vec::new();
    if matches!(shortest, Limit::Found { seconds: 1, .. }) {
        let steady =
            Limit::found(STEADY_MINIMUM.min(usual.max(1)), "it accepts even 1 s, too brief for steady verdicts");
        found.push(steady.observed_as("pixit.min_expires"));
        found.push(Observation::value("pics.too_brief", false, "it accepts even 1 s"));
    } else {
        found.push(shortest.observed_as("pixit.min_expires"));
    }
    found.push(longest.observed_as("pixit.max_expires"));
    Ok(found)
}

/// A limit on the length of a subscription.
enum Limit {
    Found { seconds: u64, evidence: String },
    Unknown { cause: String },
}

impl Limit {
    fn found(seconds: u64, evidence: impl Into<String>) -> Self {
        Self::Found { seconds, evidence: evidence.into() }
    }

    fn observed_as(self, key: &str) -> Observation {
        match self {
            Self::Found { seconds, evidence } => Observation::value(key, format!("{seconds}s"), evidence),
            Self::Unknown { cause } => Observation::Remark(format!("`{key}` was not found: {cause}")),
        }
    }
}

async fn shortest(visitor: &Visitor, bed: &TestBed, usual: u64) -> ProbeResult<Limit> {
    match ask(visitor, bed, 1).await? {
        Answer::TooBrief(Some(named)) if (2..=usual).contains(&named) => {
            return Ok(Limit::found(named, "the Min-Expires of its 423"));
        }
        Answer::TooBrief(_) => {}
        Answer::Granted(Some(longer)) if (2..=usual).contains(&longer) => {
            return Ok(Limit::found(longer, "granted when 1 s was asked for"));
        }
        Answer::Granted(_) => return Ok(Limit::found(1, "it accepts even 1 s")),
        Answer::Other(answer) => return Ok(Limit::Unknown { cause: format!("a request for 1 s got {answer}") }),
    }
    let mut refused = 1;
    let mut accepted = usual;
    while accepted > refused + 1 {
        let usual = USUAL_MINIMA.into_iter().find(|seconds| (refused + 1..accepted).contains(seconds));
        let seconds = usual.unwrap_or(refused.midpoint(accepted));
        match ask(visitor, bed, seconds).await? {
            Answer::Granted(_) => accepted = seconds,
            Answer::TooBrief(_) => refused = seconds,
            Answer::Other(answer) => {
                return Ok(Limit::Unknown { cause: format!("a request for {seconds} s got {answer}") });
            }
        }
    }
    Ok(Limit::found(accepted, format!("accepted, while {refused} s got a 423 that names no minimum")))
}
