//! Holds the profile's values against what the AS does, before a run blames the AS for the difference.

use std::time::Duration;

use mwi_sip::Uri;

use super::expiry::{Answer, ask};
use super::runner::{ProbeResult, Visitor, notify_within, subscribe};
use super::transcript::{Transcript, summary_in};
use crate::lab::TestBed;
use crate::record::{Case, spoken};

/// How long a NOTIFY that is overdue is still awaited, to tell a late one from none.
const OVERTIME: Duration = Duration::from_secs(10);
/// A longer subscription is not waited out.
const SHORT_ENOUGH: u64 = 5;

pub enum Comparison {
    Agrees,
    /// The difference costs a test purpose or two.
    Differs(String),
    /// The difference would spoil a run.
    Conflicts(String),
}

/// Each method gives a subject that names the key, and how it stands.
pub struct Agreement<'a> {
    pub visitor: &'a Visitor,
    pub bed: &'a TestBed,
}

type Compared = (String, Comparison);

impl Agreement<'_> {
    pub async fn min_expires(&self) -> ProbeResult<Compared> {
        let least = self.bed.profile.pixit.min_expires.as_secs();
        let remedy = "set it to the real minimum, which `mwi-ttf init --probe` finds";
        let comparison = match ask(self.visitor, self.bed, least).await? {
            Answer::TooBrief(Some(named)) => Comparison::Conflicts(format!(
                "the AS refuses this duration with 423, and names {named} s as its minimum; set the key to that"
            )),
            Answer::TooBrief(None) => Comparison::Conflicts(format!("the AS refuses this duration with 423; {remedy}")),
            Answer::Other(answer) => {
                Comparison::Conflicts(format!("a SUBSCRIBE for that long gets {answer}; {remedy}"))
            }
            Answer::Granted(_) if least == 1 || !self.bed.profile.supports("too_brief") => Comparison::Agrees,
            Answer::Granted(_) => match ask(self.visitor, self.bed, least - 1).await? {
                Answer::Granted(_) => Comparison::Differs(format!(
                    "the AS also accepts {} s, so the test of its 423 may fail; {remedy}",
                    least - 1
                )),
                Answer::TooBrief(_) | Answer::Other(_) => Comparison::Agrees,
            },
        };
        Ok((format!("pixit.min_expires is {least} s"), comparison))
    }

    /// Compares the grant of `first`, which asked for two hours. Only the hour that is the package's default is ever checked.
    pub fn max_expires(&self, first: &Case) -> Option<Compared> {
        let most = self.bed.profile.pixit.max_expires.as_secs();
        let Answer::Granted(Some(granted)) = Answer::in_record(&Transcript(first)) else { return None };
        let text = format!(
            "the AS grants {granted} s of 7200 s, so the test of its default may fail; set it to the real maximum"
        );
        if granted.min(3600) == most.min(3600) {
            return None;
        }
        Some((format!("pixit.max_expires is {most} s"), Comparison::Differs(text)))
    }

    /// For an AS that accepted a subscription and did not notify in time. Nothing if it never does.
    pub async fn first_notify(&self, failed: &Case) -> ProbeResult<Option<Compared>> {
        let failed = Transcript(failed);
        if !matches!(Answer::in_record(&failed), Answer::Granted(_)) {
            return Ok(None);
        }
        if let Some(delay) = failed.delay(|_| true) {
            let is_late = delay > self.bed.profile.pixit.notify_timeout;
            return Ok(if is_late { Some(self.lateness("the first NOTIFY", delay)) } else { None });
        }
        let steps = subscribe(7200) + &notify_within(self.bed.profile.pixit.notify_timeout + OVERTIME);
        let delay = Transcript(&self.visitor.run(self.bed, &steps).await?).delay(|_| true);
        Ok(delay.map(|delay| self.lateness("the first NOTIFY", delay)))
    }

    /// Nothing if the minimum is too long to wait for, or the AS sends no such NOTIFY, which is for a run to judge.
    pub async fn final_notify(&self) -> ProbeResult<Option<Compared>> {
        let pixit = &self.bed.profile.pixit;
        if pixit.min_expires.as_secs() > SHORT_ENOUGH {
            return Ok(None);
        }
        let limit = (pixit.min_expires + pixit.notify_timeout + OVERTIME).as_millis();
        let ended = format!(
            "\n  - expect: {{ request: NOTIFY, eventually: true, within: {limit}ms, headers: {{ Subscription-State: terminated }} }}"
        );
        let case = self.visitor.run(self.bed, &(subscribe(pixit.min_expires.as_secs()) + &ended)).await?;
        let delay = Transcript(&case).delay(|notify| notify.has_state("terminated"));
        Ok(delay.map(|delay| self.lateness("the NOTIFY at expiry", delay.saturating_sub(pixit.min_expires))))
    }

    fn lateness(&self, what: &str, delay: Duration) -> Compared {
        let limit = self.bed.profile.pixit.notify_timeout;
        let text = format!("{what} took {}; raise the time-out if the AS is allowed to be that slow", spoken(delay));
        (
            format!("pixit.notify_timeout is {}", spoken(limit)),
            if delay > limit { Comparison::Conflicts(text) } else { Comparison::Agrees },
        )
    }

    /// Compares the account of every NOTIFY seen so far. Nothing if none had a Message-Account.
    pub fn account(&self, cases: &[Case]) -> Option<Compared> {
        let profile = &self.bed.profile;
        let mut sent = cases.iter().flat_map(|case| Transcript(case).notifies()).filter_map(|(_, hop)| {
            let subscriber = hop.message.uri("To")?;
            let user = profile.users.all().find(|user| Uri::same_text(&user.uri, subscriber))?;
            Some((user, summary_in(&hop.message)?.account?))
        });
        let first = sent.next()?;
        let subject = format!("users.account is {}", first.0.account);
        let foreign = [first].into_iter().chain(sent).find(|(user, account)| {
            !user.identities().chain([&user.account]).any(|identity| Uri::same_text(identity, account))
        });
        let text = foreign.map(|(user, account)| {
            format!("the AS sends {} the Message-Account {account}; if that is right, set the key to it", user.uri)
        });
        Some((subject, text.map_or(Comparison::Agrees, Comparison::Conflicts)))
    }
}
