//! Folds the runs of one test purpose into one case, in memory that does not grow with them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use hdrhistogram::Histogram;

use super::plan::Obstacle;
use crate::engine::system::TestSystem;
use crate::engine::verdict::doubt::Doubt;
use crate::engine::verdict::outcome::Outcome;
use crate::engine::verdict::withhold::withhold;
use crate::purpose::Purpose;
use crate::record::{
    About, Captured, Case, EventKind, Finding, Percentiles, RepeatCause, Repeats, Verdict, without_values,
};

/// How many runs that did not pass are kept whole, for each verdict.
const EVIDENCE_KEPT: u64 = 10;
/// How many causes are told apart. The first run of each is kept whole.
const MAX_CAUSES: usize = 20;
const SIGNIFICANT_DIGITS: u8 = 2;

/// The runs of one test purpose in a campaign.
pub struct Series {
    purpose: Arc<Purpose>,
    repeat: Option<u64>,
    started: u64,
    verdicts: BTreeMap<Verdict, u64>,
    /// The first run and some that did not pass, by their number.
    kept: BTreeMap<u64, Outcome>,
    /// By the verdict, the requirements and the wording.
    causes: BTreeMap<String, RepeatCause>,
    /// A run on a shared account that found a flaw, and so is repeated alone.
    shared_attempt: Option<Case>,
    subscribe_to_2xx: Latencies,
    subscribe_to_notify: Latencies,
    result: Option<Outcome>,
}

impl Series {
    pub fn new(purpose: Arc<Purpose>, repeat: Option<u64>) -> Self {
        Self {
            purpose,
            repeat,
            started: 0,
            verdicts: BTreeMap::new(),
            kept: BTreeMap::new(),
            causes: BTreeMap::new(),
            shared_attempt: None,
            subscribe_to_2xx: Latencies::default(),
            subscribe_to_notify: Latencies::default(),
            result: None,
        }
    }

    /// Gives the number of the run that starts now, from 1.
    pub fn start(&mut self) -> u64 {
        self.started += 1;
        self.started
    }

    /// The latest run shared its account, and its verdict does not count.
    pub fn take_back(&mut self, attempt: Case) {
        self.started -= 1;
        if !attempt.failures.is_empty() {
            self.shared_attempt = Some(attempt);
        }
    }

    pub fn wants_more(&self) -> bool {
        self.started < self.wanted()
    }

    /// Gives the test purpose its result without running it.
    pub fn skip(&mut self, obstacle: Obstacle, system: &TestSystem) {
        self.publish(Outcome::unrun(obstacle.verdict, obstacle.reason), system);
    }

    pub fn add(&mut self, number: u64, mut outcome: Outcome, system: &TestSystem) {
        if self.repeat.is_some() {
            let [to_2xx, to_notify] = outcome.latencies;
            self.subscribe_to_2xx.record(to_2xx);
            self.subscribe_to_notify.record(to_notify);
        }
        let is_new_cause = self.count_cause(number, &outcome.case);
        let count = self.verdicts.entry(outcome.case.verdict).or_default();
        *count += 1;
        if number == 1 || is_new_cause || (outcome.case.verdict != Verdict::Pass && *count <= EVIDENCE_KEPT) {
            outcome.case.id.clone_from(&self.purpose.id);
            if number > 1 {
                capture_afterwards(&mut outcome.case, system);
            }
            self.kept.insert(number, outcome);
        }
        if self.runs() == self.wanted() {
            self.conclude(system);
        }
    }

    /// The one outcome that stands for all runs, even if some have not taken place.
    pub fn finish(mut self, system: &TestSystem) -> Outcome {
        if self.result.is_none() {
            self.conclude(system);
        }
        self.result.unwrap_or_default()
    }

    /// Gives whether the run is the first with its cause.
    fn count_cause(&mut self, number: u64, case: &Case) -> bool {
        if case.verdict == Verdict::Pass {
            return false;
        }
        let requirements: Vec<&str> =
            case.failures.iter().filter_map(|failure| failure.requirement.as_deref()).collect();
        let mut key = format!("{} {} {}", case.verdict, requirements.join(" "), without_values(&case.reason));
        let mut text = case.reason.as_str();
        if self.causes.len() >= MAX_CAUSES && !self.causes.contains_key(&key) {
            key = case.verdict.to_string();
            text = "other causes";
        }
        let new = || RepeatCause { verdict: case.verdict, text: text.to_owned(), runs: 0, first: number };
        let cause = self.causes.entry(key).or_insert_with(new);
        cause.runs += 1;
        cause.runs == 1
    }

    fn wanted(&self) -> u64 {
        self.repeat.unwrap_or(1)
    }

    fn runs(&self) -> u64 {
        self.verdicts.values().sum()
    }

    /// The first run with the worst verdict stands for all.
    fn conclude(&mut self, system: &TestSystem) {
        let runs = self.runs();
        let worst = self.kept.iter().rev().max_by_key(|(_, outcome)| outcome.case.verdict).map(|(number, _)| *number);
        let (shown, mut outcome) = worst.and_then(|number| self.kept.remove_entry(&number)).unwrap_or_default();
        let case = &mut outcome.case;
        if runs < self.wanted() && (runs == 0 || case.verdict == Verdict::Pass) {
            let doubt = system.stopped().map_or(Doubt::NoFreeUser, |reason| Doubt::RunStopped { reason });
            withhold(case, &doubt);
        } else if self.wanted() > 1 && case.verdict != Verdict::Pass {
            let alike = self.verdicts[&case.verdict];
            case.reason = format!("{alike} of {runs} runs, such as run {shown}: {}", case.reason);
        }
        if let Some(mut attempt) = self.shared_attempt.take() {
            describe(&mut attempt, &self.purpose);
            recall_shared_attempt(case, attempt);
        }
        if self.repeat.is_some() {
            let kept = std::mem::take(&mut self.kept);
            let mut causes: Vec<RepeatCause> = self.causes.values().cloned().collect();
            causes.sort_by_key(|cause| (std::cmp::Reverse(cause.runs), cause.first));
            case.repeats = Some(Repeats {
                runs,
                verdicts: self.verdicts.clone(),
                subscribe_to_2xx: self.subscribe_to_2xx.percentiles(),
                subscribe_to_notify: self.subscribe_to_notify.percentiles(),
                causes,
                kept: kept.into_iter().map(|(number, outcome)| (number, outcome.case)).collect(),
                shown,
            });
        }
        self.publish(outcome, system);
    }

    fn publish(&mut self, mut outcome: Outcome, system: &TestSystem) {
        describe(&mut outcome.case, &self.purpose);
        system.around.observer.finished(&outcome.case);
        self.result = Some(outcome);
    }
}

/// Warns of each flaw that showed on a shared account and not alone. The other test purposes may have caused it, or
/// the IUT may break only now and then, so the flaw is no defect, but its evidence stays.
fn recall_shared_attempt(case: &mut Case, attempt: Case) {
    let has_recurred = |flaw: &Finding| case.failures.iter().any(|failure| failure.source == flaw.source);
    let mut warnings = Vec::new();
    for flaw in attempt.failures.iter().filter(|flaw| !has_recurred(flaw)) {
        let event = flaw.evidence.as_ref().and_then(|evidence| attempt.timeline.get(evidence.event));
        let frame = match event.map(|event| &event.what) {
            Some(EventKind::Message(hop)) => hop.frame.map(|frame| format!(" in frame {frame}")),
            _ => None,
        };
        warnings.push(Finding {
            text: format!(
                "a first attempt on a shared account found this{}, and a second one alone did not: {}",
                frame.unwrap_or_default(),
                flaw.text
            ),
            level: flaw.level,
            clause: flaw.clause.clone(),
            expected: flaw.expected.clone(),
            received: flaw.received.clone(),
            notes: vec!["`--repeat` shows whether the IUT does so now and then".to_owned()],
            ..Finding::default()
        });
    }
    if !warnings.is_empty() {
        case.warnings.append(&mut warnings);
        case.attempts.push(attempt);
    }
}

/// The distribution of one latency, in microseconds.
#[derive(Default)]
struct Latencies {
    /// `None` until there is a value.
    histogram: Option<Histogram<u64>>,
}

impl Latencies {
    fn record(&mut self, latency: Option<Duration>) {
        let Some(latency) = latency else { return };
        if self.histogram.is_none() {
            self.histogram = Histogram::new(SIGNIFICANT_DIGITS).ok();
        }
        if let Some(histogram) = &mut self.histogram {
            // The histogram grows to fit any value.
            let _ = histogram.record(latency.as_micros() as u64);
        }
    }

    fn percentiles(&self) -> Option<Percentiles> {
        let histogram = self.histogram.as_ref()?;
        let at = |quantile| histogram.value_at_quantile(quantile);
        Some(Percentiles { p50_us: at(0.5), p90_us: at(0.9), p99_us: at(0.99), max_us: histogram.max() })
    }
}

/// Adds a case's packets to the capture. Only a first run is captured live; a later run is added if it is kept.
pub fn capture_afterwards(case: &mut Case, system: &TestSystem) {
    for event in &mut case.timeline {
        let EventKind::Message(hop) = &mut event.what else { continue };
        hop.frame = system.around.observer.packet(Captured {
            time: event.time,
            source: hop.source,
            destination: hop.destination,
            transport: hop.transport,
            from_tester: hop.to == system.profile.iut.role.lane(),
            bytes: hop.message.raw(),
            test: Some(&case.id),
        });
    }
}

/// Gives a case the id and the description of its test purpose.
pub fn describe(case: &mut Case, purpose: &Purpose) {
    case.id.clone_from(&purpose.id);
    case.about = About {
        title: purpose.title.clone(),
        role: purpose.role.to_string(),
        purpose: purpose.purpose.clone(),
        reading: purpose.reading.clone(),
        references: purpose.references.clone(),
        requirements: purpose.requirements().iter().map(|requirement| requirement.id.clone()).collect(),
    };
}
