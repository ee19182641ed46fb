//! How a message can be left, which classes are kept, and what a summary then holds.

use std::time::Duration;

use mwi_sip::Method;
use mwi_sip::body::summary::{Class, Summary};
use tokio::time::Instant;

use super::observation::Observation;
use super::runner::{ProbeResult, Visitor, notify_within, subscribe};
use super::transcript::{Transcript, summary_in};
use super::unsolicited::LISTEN;
use crate::lab::TestBed;
use crate::lab::trial::pics_item;
use crate::model::MailboxState;
use crate::record::{Case, EventKind};

/// The lengths of the calls to try, which together must fit into the probe's minute.
const CALL_SECONDS: [u64; 3] = [3, 8, 15];
/// How long a message may take to show.
pub const STORE_TIME: Duration = Duration::from_millis(1500);
const OTHER_CLASSES: [Class; 5] = [Class::Fax, Class::Video, Class::Pager, Class::Multimedia, Class::Text];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum DepositMeans {
    Call(u64),
    Message,
    Publish,
}

impl DepositMeans {
    fn means(self) -> String {
        match self {
            Self::Call(seconds) => format!("{{ call: {{ duration: {seconds}s }} }}"),
            Self::Message => "{ message: {} }".to_owned(),
            Self::Publish => "{ publish: {} }".to_owned(),
        }
    }

    fn name(self) -> String {
        match self {
            Self::Call(seconds) => format!("a call of {seconds} s"),
            Self::Message => "a MESSAGE".to_owned(),
            Self::Publish => "a PUBLISH".to_owned(),
        }
    }
}

/// What became of one deposit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum DepositResult {
    Refused,
    Unseen,
    /// Seen, and in which class, if the AS counts.
    Kept(Option<Class>),
}

/// Leaves messages. `bed_with` sets up a bed whose `actions.deposit` is the given means.
pub struct Depositor<'a, F> {
    pub visitor: &'a Visitor,
    pub bed_with: F,
    /// No deposit starts that would end after it.
    pub deadline: Instant,
    pub can_clear: bool,
    pub found: Vec<Observation>,
    /// The summaries that followed a deposit which the AS itself stored.
    pub summaries: Vec<Summary>,
    /// How many of the probe's messages are still in the mailbox.
    pub left: usize,
}

impl<F: AsyncFn(&str) -> ProbeResult<TestBed>> Depositor<'_, F> {
    pub async fn explore(&mut self) -> ProbeResult<()> {
        let mut tried = Vec::new();
        let mut voice = None;
        for way in
            CALL_SECONDS.map(DepositMeans::Call).into_iter().chain([DepositMeans::Message, DepositMeans::Publish])
        {
            let is_call = matches!(way, DepositMeans::Call(_));
            if is_call && tried.iter().any(|(_, result)| *result == DepositResult::Refused) {
                continue;
            }
            let Some(result) = self.leave(way, Class::Voice).await? else { continue };
            if matches!(result, DepositResult::Kept(None | Some(Class::Voice))) {
                voice = Some((way, result));
                break;
            }
            tried.push((way, result));
        }
        let in_vain: Vec<String> = tried.iter().map(|(way, _)| way.name()).collect();
        let Some((way, result)) = voice else {
            self.remark(format!(
                "no voice message showed after {}; set `actions.deposit` yourself",
                in_vain.join(", ")
            ));
            return Ok(());
        };
        if tried.first().is_some_and(|(_, result)| *result == DepositResult::Refused) {
            self.found.push(Observation::value("pics.calls", false, "a call to the user was refused"));
        }
        let mut own_ways = Vec::new();
        match (way, result) {
            (DepositMeans::Publish, _) => {}
            (_, DepositResult::Kept(None)) => {
                self.remark("the classes that it keeps were not found: it sends no counts".to_owned())
            }
            _ => own_ways = self.classes(way).await?,
        }
        let by_class: String =
            own_ways.iter().map(|(class, way)| format!("{}: {}, ", pics_item(*class), way.means())).collect();
        let means = if by_class.is_empty() {
            way.means()
        } else {
            format!("{{ by_class: {{ {by_class}default: {} }} }}", way.means())
        };
        let others =
            if in_vain.is_empty() { String::new() } else { format!("; nothing came of {}", in_vain.join(", ")) };
        self.found.push(Observation::value("actions.deposit", means, format!("{} left a message{others}", way.name())));
        Ok(())
    }

    /// Gives the classes that need another way than voice.
    async fn classes(&mut self, voice: DepositMeans) -> ProbeResult<Vec<(Class, DepositMeans)>> {
        let mut own_ways = Vec::new();
        let mut ways = vec![DepositMeans::Message];
        if voice != DepositMeans::Message {
            ways.push(voice);
        }
        // A way that is refused, or that ignores the class, is not tried again: it would only litter the mailbox.
        let mut useless: Vec<String> = Vec::new();
        for class in OTHER_CLASSES {
            let mut tried = useless.clone();
            let mut kept = None;
            // A call takes long, so it is tried for a further class only where it is the only way left.
            for way in ways.clone().into_iter().take(if class == Class::Fax { 2 } else { 1 }) {
                let Some(result) = self.leave(way, class).await? else { continue };
                let outcome = match result {
                    DepositResult::Kept(counted) if counted == Some(class) => {
                        kept = Some(way);
                        break;
                    }
                    DepositResult::Kept(_) => format!("{} is counted as another class", way.name()),
                    DepositResult::Refused => format!("{} is refused", way.name()),
                    DepositResult::Unseen => format!("{} leaves none", way.name()),
                };
                if result != DepositResult::Unseen && class == Class::Fax {
                    ways.retain(|known| *known != way);
                    useless.push(outcome.clone());
                }
                tried.push(outcome);
            }
            let key = format!("pics.{}", pics_item(class));
            if let Some(way) = kept
                && way != voice
            {
                own_ways.push((class, way));
            }
            match kept {
                Some(way) => self.found.push(Observation::value(&key, true, format!("counted after {}", way.name()))),
                None if tried.is_empty() => self.remark(format!("`{key}` was not tried: the minute was over")),
                None => self.found.push(Observation::value(&key, false, tried.join(", and "))),
            }
        }
        Ok(own_ways)
    }

    /// Makes one deposit. `None` if there is no time left.
    async fn leave(&mut self, way: DepositMeans, class: Class) -> ProbeResult<Option<DepositResult>> {
        let length = if let DepositMeans::Call(seconds) = way { Duration::from_secs(seconds) } else { Duration::ZERO };
        if Instant::now() + length + 2 * STORE_TIME > self.deadline {
            return Ok(None);
        }
        let bed = (self.bed_with)(&way.means()).await?;
        // A NOTIFY for a change is only recommended, so the state is asked for again.
        let (first, again) = if bed.profile.iut.mwi.has_subscriptions() {
            (subscribe(7200), subscribe(7200))
        } else {
            (LISTEN.to_owned(), "\n  - register: {}".to_owned())
        };
        let told = notify_within(STORE_TIME);
        // The whole time is waited, since the next NOTIFY may only restate the mailbox.
        let deposit = format!("\n  - deposit: {{ class: {} }}\n  - wait: {}ms", class.name(), STORE_TIME.as_millis());
        let steps = format!("{first}{told}{deposit}{again}{told}");
        let case = self.visitor.run(&bed, &steps).await?;
        let Notified { before, after, summaries_after } = around_deposit(&case);
        let method = match way {
            DepositMeans::Call(_) => Method::Invite,
            DepositMeans::Message => Method::Message,
            DepositMeans::Publish => Method::Publish,
        };
        let rose = |class: &Class| after.iter().any(|state| state.new_count(*class) > before.new_count(*class));
        let result = match [class].into_iter().chain(Class::ALL).find(rose) {
            Some(counted) => DepositResult::Kept(Some(counted)),
            None if !before.is_waiting() && after.iter().any(MailboxState::is_waiting) => DepositResult::Kept(None),
            None if Transcript(&case).answer(method).is_some_and(|answer| answer.is_success()) => DepositResult::Unseen,
            None => DepositResult::Refused,
        };
        if matches!(result, DepositResult::Kept(_)) && way != DepositMeans::Publish {
            self.summaries.extend(summaries_after);
            // A warning that no standing rule gave is about the clean-up.
            let trouble =
                case.warnings.iter().find(|warning| warning.rule.is_none() && warning.text.contains("`clear`"));
            self.left = if self.can_clear && trouble.is_none() { 0 } else { self.left + 1 };
        }
        Ok(Some(result))
    }

    fn remark(&mut self, text: String) {
        self.found.push(Observation::Remark(text));
    }
}

/// What the NOTIFYs around a deposit said.
#[derive(Default)]
struct Notified {
    /// The mailbox as last notified before the deposit.
    before: MailboxState,
    after: Vec<MailboxState>,
    summaries_after: Vec<Summary>,
}

fn around_deposit(case: &Case) -> Notified {
    let deposit = case.timeline.iter().find(|event| matches!(event.what, EventKind::Action { .. }));
    let mut notified = Notified::default();
    for (time, hop) in Transcript(case).notifies() {
        let Some(summary) = summary_in(&hop.message) else { continue };
        let state = MailboxState::read(hop.message.body()).unwrap_or_default();
        if deposit.is_none_or(|deposit| time < deposit.time) {
            notified.before = state;
        } else {
            notified.after.push(state);
            notified.summaries_after.push(summary);
        }
    }
    notified
}
