//! Whether a server notifies a phone that has only registered, and which URIs it names then.

use std::sync::Arc;

use mwi_sip::body::summary::{self, Summary};
use mwi_sip::{Message, Method, Uri};

use super::mailbox::STORE_TIME;
use super::observation::Observation;
use super::runner::{ProbeResult, Visitor, notify_within, subscribe_to};
use super::transcript::{Transcript, is_challenge, status_of, summary_in};
use crate::lab::TestBed;
use crate::profile::scalars::identity;
use crate::profile::{Mwi, quoted};

pub const LISTEN: &str = "\n  - listen: {}";

/// The NOTIFY that a registration has brought.
pub struct Greeting {
    notify: Arc<Message>,
    pub summary: Summary,
    /// The REGISTER needed credentials.
    pub was_challenged: bool,
}

impl Greeting {
    /// Registers as a phone, on a bed that has the interface gm.
    pub async fn of(visitor: &Visitor, bed: &TestBed) -> ProbeResult<Option<Self>> {
        // An optional `expect` that stays unmet would have the path probed with OPTIONS.
        let watch = format!("\n  - tally: {{ request: NOTIFY, at_most: 100, for: {}ms }}", STORE_TIME.as_millis());
        let case = visitor.run(bed, &format!("{LISTEN}{watch}")).await?;
        let transcript = Transcript(&case);
        let is_summary =
            |notify: &Message| notify.token("Event") == Some(summary::EVENT) && notify.tag_of_to().is_none();
        let Some((_, hop)) = transcript.notifies().find(|(_, hop)| is_summary(&hop.message)) else { return Ok(None) };
        Ok(summary_in(&hop.message).map(|summary| Self {
            notify: hop.message.clone(),
            summary,
            was_challenged: transcript.hops().any(|(_, hop)| is_challenge(&hop.message)),
        }))
    }

    /// `subscribing` says what came of a SUBSCRIBE to the user.
    pub fn observations(&self, mwi: Mwi, subscribing: &str) -> Vec<Observation> {
        let uri = |header| self.notify.uri(header).unwrap_or("nothing");
        vec![
            Observation::value("iut.mwi", mwi, format!("a REGISTER alone brings a NOTIFY, and {subscribing}")),
            Observation::value("iut.interface", "gm", "it notifies a phone that registers there"),
            Observation::Remark(format!(
                "its unsolicited NOTIFY goes to {}, with {} in To and {} in From",
                self.notify.request_uri().unwrap_or_default(),
                uri("To"),
                uri("From")
            )),
        ]
    }

    /// Subscribes at the URIs that the NOTIFY names as its source, for a server that refuses the user's own.
    pub async fn other_resource(&self, visitor: &Visitor, bed: &TestBed) -> ProbeResult<Vec<Observation>> {
        let mut tried = vec![bed.profile.users.served[0].uri.as_str()];
        for uri in [self.summary.account.as_deref(), self.notify.uri("From")].into_iter().flatten() {
            if !is_plain_identity(uri) || tried.iter().any(|known| Uri::same_text(known, uri)) {
                continue;
            }
            tried.push(uri);
            let case = visitor.run(bed, &(subscribe_to(uri) + &notify_within(STORE_TIME))).await?;
            let transcript = Transcript(&case);
            if let Some(answer) = transcript.answer(Method::Subscribe)
                && answer.is_success()
                && transcript.summaries().next().is_some()
            {
                let evidence = format!("a SUBSCRIBE there gets {} and a summary", status_of(answer));
                let remark = "it takes subscriptions only at `users.account`, and most tests subscribe to the user";
                return Ok(vec![
                    Observation::value("users.account", quoted(uri), evidence),
                    Observation::Remark(remark.to_owned()),
                ]);
            }
        }
        Ok(Vec::new())
    }
}

/// What the IUT sends goes into YAML, where `${` and `{n}` have a meaning.
pub fn is_plain_identity(uri: &str) -> bool {
    identity(uri).is_ok_and(|identity| identity.eq_ignore_ascii_case(uri)) && !uri.contains(['{', '}'])
}
