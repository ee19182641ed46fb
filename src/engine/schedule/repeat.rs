//! Folds the runs of one test purpose into one case, in memory that does not grow with them.

use std::collections::BTreeMap;
use std::sync::Arc;

use hdrhistogram::Histogram;

use crate::engine::system::TestSystem;
use crate::engine::verdict::doubt::Doubt;
use crate::engine::verdict::outcome::Outcome;
use crate::engine::verdict::withhold::withhold;
use crate::purpose::Purpose;
use crate::record::{About, Captured, Case, EventKind, Percentiles, Repeats, Verdict};

/// How many runs that did not pass are kept whole, for each verdict.
const EVIDENCE_KEPT: usize = 10;

pub struct Series {
    pub purpose: Arc<Purpose>,
    repeat: Option<u64>,
    started: u64,
    verdicts: BTreeMap<Verdict, u64>,
    kept: BTreeMap<u64, Outcome>,
    latencies: Vec<Histogram<u64>>,
    result: Option<Outcome>,
}

impl Series {
    pub fn new(purpose: Arc<Purpose>, repeat: Option<u64>) -> Self {
        let latencies = repeat.iter().flat_map(|_| [Histogram::new(2), Histogram::new(2)]).flatten().collect();
        Self { purpose, repeat, started: 0, verdicts: BTreeMap::new(), kept: BTreeMap::new(), latencies, result: None }
    }

    /// The number of the run that starts now, from 1.
    pub fn start(&mut self) -> u64 {
        self.started += 1;
        self.started
    }

    /// The latest run does not count.
    pub fn take_back(&mut self) {
        self.started -= 1;
    }

    pub fn wants_more(&self) -> bool {
        self.started < self.repeat.unwrap_or(1)
    }

    /// Settles the test purpose without running it.
    pub fn skip(&mut self, verdict: Verdict, reason: String, system: &TestSystem) {
        self.settle(Outcome::unrun(verdict, reason), system);
    }

    pub fn add(&mut self, number: u64, mut outcome: Outcome, system: &TestSystem) {
        let count = self.verdicts.entry(outcome.case.verdict).or_default();
        *count += 1;
        for (histogram, latency) in self.latencies.iter_mut().zip(outcome.latencies) {
            // The histogram grows to fit any value.
            let _ = latency.map(|latency| histogram.record(latency.as_micros() as u64));
        }
        if number == 1 || (outcome.case.verdict != Verdict::Pass && *count <= EVIDENCE_KEPT as u64) {
            outcome.case.id.clone_from(&self.purpose.id);
            if number > 1 {
                capture_afterwards(&mut outcome.case, system);
            }
            self.kept.insert(number, outcome);
        }
        if self.runs() == self.repeat.unwrap_or(1) {
            self.conclude(system);
        }
    }

    fn runs(&self) -> u64 {
        self.verdicts.values().sum()
    }

    fn conclude(&mut self, system: &TestSystem) {
        let (runs, wanted) = (self.runs(), self.repeat.unwrap_or(1));
        let worst = self.kept.iter().rev().max_by_key(|(_, outcome)| outcome.case.verdict).map(|(number, _)| *number);
        let (shown, mut outcome) = worst.and_then(|number| self.kept.remove_entry(&number)).unwrap_or_default();
        let case = &mut outcome.case;
        if runs < wanted && (runs == 0 || case.verdict == Verdict::Pass) {
            let doubt = system.stopped().map_or(Doubt::NoFreeUser, |reason| Doubt::RunStopped { reason });
            withhold(case, &doubt);
        } else if wanted > 1 && case.verdict != Verdict::Pass {
            case.reason =
                format!("{} of {runs} runs, such as run {shown}: {}", self.verdicts[&case.verdict], case.reason);
        }
        case.repeats = self.repeat.map(|_| Repeats {
            runs,
            verdicts: self.verdicts.clone(),
            subscribe_to_2xx: self.percentiles(0),
            subscribe_to_notify: self.percentiles(1),
            kept: std::mem::take(&mut self.kept).into_iter().map(|(number, outcome)| (number, outcome.case)).collect(),
            shown,
        });
        self.settle(outcome, system);
    }

    fn percentiles(&self, which: usize) -> Option<Percentiles> {
        let histogram = self.latencies.get(which).filter(|histogram| !histogram.is_empty())?;
        let at = |quantile| histogram.value_at_quantile(quantile);
        Some(Percentiles { p50_us: at(0.5), p90_us: at(0.9), p99_us: at(0.99), max_us: histogram.max() })
    }

    fn settle(&mut self, mut outcome: Outcome, system: &TestSystem) {
        (outcome.case.id, outcome.case.about) = (self.purpose.id.clone(), about(&self.purpose));
        system.around.observer.finished(&outcome.case);
        self.result = Some(outcome);
    }

    pub fn finish(mut self, system: &TestSystem) -> Outcome {
        if self.result.is_none() {
            self.conclude(system);
        }
        self.result.unwrap_or_default()
    }
}

/// Only the first run is captured as it happens; another is once it proves worth keeping.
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

pub fn about(purpose: &Purpose) -> About {
    About {
        title: purpose.title.clone(),
        role: purpose.role.to_string(),
        purpose: purpose.purpose.clone(),
        reading: purpose.reading.clone(),
        references: purpose.references.clone(),
    }
}
