//! How a message can be left, which classes are kept, and what a summary then holds.

use std::time::Duration;

use mwi_sip::Method;
use mwi_sip::body::summary::{Class, Summary};
use tokio::time::Instant;

use super::observation::Observation;
use super::transcript::{Transcript, summary_in};
use super::visit::{Probed, Visitor, notify_within, subscribe};
use crate::lab::TestBed;
use crate::record::{Case, EventKind};

/// Together they must fit into the minute.
const CALL_SECONDS: [u64; 3] = [3, 8, 15];
/// How long a message may take to show.
pub const STORE_TIME: Duration = Duration::from_millis(1500);
const OTHER_CLASSES: [Class; 5] = [Class::Fax, Class::Video, Class::Pager, Class::Multimedia, Class::Text];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Way {
    Call(u64),
    Message,
    Publish,
}

impl Way {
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
enum Fate {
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
    pub left: usize,
}

impl<F: AsyncFn(&str) -> Probed<TestBed>> Depositor<'_, F> {
    pub async fn explore(&mut self) -> Probed<()> {
        let mut tried = Vec::new();
        let mut voice = None;
        for way in CALL_SECONDS.map(Way::Call).into_iter().chain([Way::Message, Way::Publish]) {
            let is_call = matches!(way, Way::Call(_));
            if is_call && tried.iter().any(|(_, fate)| *fate == Fate::Refused) {
                continue;
            }
            let Some(fate) = self.leave(way, Class::Voice).await? else { continue };
            if matches!(fate, Fate::Kept(None | Some(Class::Voice))) {
                voice = Some((way, fate));
                break;
            }
            tried.push((way, fate));
        }
        let in_vain: Vec<String> = tried.iter().map(|(way, _)| way.name()).collect();
        let Some((way, fate)) = voice else {
            self.remark(format!(
                "no voice message showed after {}; set `actions.deposit` yourself",
                in_vain.join(", ")
            ));
            return Ok(());
        };
        if tried.first().is_some_and(|(_, fate)| *fate == Fate::Refused) {
            self.found.push(Observation::value("pics.calls", false, "a call to the user was refused"));
        }
        let mut own_ways = Vec::new();
        match (way, fate) {
            (Way::Publish, _) => {}
            (_, Fate::Kept(None)) => {
                self.remark("the classes that it keeps were not found: it sends no counts".to_owned())
            }
            _ => own_ways = self.classes(way).await?,
        }
        let by_class: String =
            own_ways.iter().map(|(class, way)| format!("{}: {}, ", item(*class), way.means())).collect();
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
    async fn classes(&mut self, voice: Way) -> Probed<Vec<(Class, Way)>> {
        let mut own_ways = Vec::new();
        let mut ways = vec![Way::Message];
        ways.extend((voice != Way::Message).then_some(voice));
        // A way that is refused, or that ignores the class, is not tried again: it would only litter the mailbox.
        let mut useless: Vec<String> = Vec::new();
        for class in OTHER_CLASSES {
            let (mut tried, mut kept) = (useless.clone(), None);
            // A call takes long, so it is tried for a further class only where it is the only way left.
            for way in ways.clone().into_iter().take(if class == Class::Fax { 2 } else { 1 }) {
                let Some(fate) = self.leave(way, class).await? else { continue };
                let outcome = match fate {
                    Fate::Kept(counted) if counted == Some(class) => {
                        kept = Some(way);
                        break;
                    }
                    Fate::Kept(_) => format!("{} is counted as another class", way.name()),
                    Fate::Refused => format!("{} is refused", way.name()),
                    Fate::Unseen => format!("{} leaves none", way.name()),
                };
                if fate != Fate::Unseen && class == Class::Fax {
                    ways.retain(|known| *known != way);
                    useless.push(outcome.clone());
                }
                tried.push(outcome);
            }
            let key = format!("pics.{}", item(class));
            own_ways.extend(kept.filter(|way| *way != voice).map(|way| (class, way)));
            match kept {
                Some(way) => self.found.push(Observation::value(&key, true, format!("counted after {}", way.name()))),
                None if tried.is_empty() => self.remark(format!("`{key}` was not tried: the minute was over")),
                None => self.found.push(Observation::value(&key, false, tried.join(", and "))),
            }
        }
        Ok(own_ways)
    }

    /// `None` if there is no time for it.
    async fn leave(&mut self, way: Way, class: Class) -> Probed<Option<Fate>> {
        let length = if let Way::Call(seconds) = way { Duration::from_secs(seconds) } else { Duration::ZERO };
        if Instant::now() + length + 2 * STORE_TIME > self.deadline {
            return Ok(None);
        }
        let bed = (self.bed_with)(&way.means()).await?;
        // A NOTIFY for a change is only recommended; the one for a refresh is required.
        let subscribed = subscribe(7200) + &notify_within(STORE_TIME);
        // The whole time is waited, since the next NOTIFY may only restate the mailbox.
        let deposit = format!("\n  - deposit: {{ class: {} }}\n  - wait: {}ms", class.name(), STORE_TIME.as_millis());
        let steps = format!("{subscribed}{deposit}{subscribed}");
        let case = self.visitor.run(&bed, &steps).await?;
        let (before, after) = around_deposit(&case);
        let method = match way {
            Way::Call(_) => Method::Invite,
            Way::Message => Method::Message,
            Way::Publish => Method::Publish,
        };
        let new_in = |summary: &Summary, class| summary.counts_of(class).map_or(0, |counts| counts.new);
        let rose = |class: &Class| after.iter().any(|summary| new_in(summary, *class) > new_in(&before, *class));
        let fate = match [class].into_iter().chain(Class::ALL).find(rose) {
            Some(counted) => Fate::Kept(Some(counted)),
            None if !before.waiting && after.iter().any(|summary| summary.waiting) => Fate::Kept(None),
            None if Transcript(&case).answer(method).is_some_and(|answer| answer.is_success()) => Fate::Unseen,
            None => Fate::Refused,
        };
        if matches!(fate, Fate::Kept(_)) && way != Way::Publish {
            self.summaries.extend(after);
            // A warning that no standing rule gave is about the clean-up.
            let trouble =
                case.warnings.iter().find(|warning| warning.rule.is_none() && warning.text.contains("`clear`"));
            self.left = if self.can_clear && trouble.is_none() { 0 } else { self.left + 1 };
        }
        Ok(Some(fate))
    }

    fn remark(&mut self, text: String) {
        self.found.push(Observation::Remark(text));
    }
}

fn item(class: Class) -> &'static str {
    class.name().trim_end_matches("-message")
}

/// The mailbox as last notified before the deposit, and the summaries after it.
fn around_deposit(case: &Case) -> (Summary, Vec<Summary>) {
    let action = case.timeline.iter().find(|event| matches!(event.what, EventKind::Action { .. }));
    let summaries = Transcript(case).notifies().filter_map(|(time, hop)| Some((time, summary_in(&hop.message)?)));
    let (mut before, after): (Vec<_>, Vec<_>) =
        summaries.partition(|(time, _)| action.is_none_or(|action| *time < action.time));
    (
        before.pop().map(|(_, summary)| summary).unwrap_or_default(),
        after.into_iter().map(|(_, summary)| summary).collect(),
    )
}
