//! Folds the runs of one test purpose into one case, in memory that does not grow with them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::causes::Causes;
use super::course::CourseRecorder;
use super::plan::NotRun;
use crate::engine::system::TestSystem;
use crate::engine::verdict::doubt::Doubt;
use crate::engine::verdict::outcome::Outcome;
use crate::engine::verdict::withhold::withhold;
use crate::purpose::Purpose;
use crate::record::{About, Bottleneck, Captured, Case, EventKind, Finding, Held, Repeats, Verdict};

/// How many runs that did not pass are kept whole, for each verdict.
const EVIDENCE_KEPT: u64 = 10;
/// A shorter stall does not make the tester the bottleneck.
const LONG_STALL: Duration = Duration::from_millis(100);

/// What only a crowd as a whole shows.
pub struct Together {
    pub subscribed_at_once: u64,
    pub restarts: Vec<Instant>,
    /// Set if the tester fell well short of the rate.
    pub reached_rate: Option<f64>,
}

/// The runs of one test purpose in a campaign.
pub struct Series {
    purpose: Arc<Purpose>,
    repeat: Option<u64>,
    started: u64,
    verdicts: BTreeMap<Verdict, u64>,
    /// The first run, the first of each cause, and some more that did not pass, by their number.
    kept: BTreeMap<u64, Outcome>,
    causes: Causes,
    /// A run on a shared account that found a flaw, and so is repeated alone.
    shared_attempt: Option<Case>,
    /// Kept under `--repeat`, from the first start.
    course: Option<CourseRecorder>,
    /// How many datagrams the tester's sockets had dropped at the first start.
    dropped_before: u64,
    together: Option<Together>,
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
            causes: Causes::default(),
            shared_attempt: None,
            course: None,
            dropped_before: 0,
            together: None,
            result: None,
        }
    }

    /// Gives the number of the run that starts now, from 1.
    pub fn start(&mut self, system: &TestSystem) -> u64 {
        if self.repeat.is_some() && self.course.is_none() {
            self.course = Some(CourseRecorder::starting_at(Instant::now()));
            self.dropped_before = system.environment.network.dropped();
        }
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
    pub fn skip(&mut self, obstacle: NotRun, system: &TestSystem) {
        self.publish(Outcome::unrun(obstacle.verdict, obstacle.reason), system);
    }

    pub fn add(&mut self, number: u64, mut outcome: Outcome, system: &TestSystem) {
        if let Some(course) = &mut self.course {
            course.add_verdict(outcome.steps_ended.unwrap_or_else(Instant::now), &outcome.case);
            for latency in &outcome.latencies {
                course.add_latency(*latency);
            }
        }
        let is_new_cause = self.causes.count(number, &outcome.case);
        let count = self.verdicts.entry(outcome.case.verdict).or_default();
        *count += 1;
        if number == 1 || is_new_cause || (outcome.case.verdict != Verdict::Pass && *count <= EVIDENCE_KEPT) {
            outcome.case.id.clone_from(&self.purpose.id);
            if number > 1 {
                capture_afterwards(&mut outcome.case, system);
            }
            self.kept.insert(number, outcome);
        }
    }

    /// Gives the console the result as soon as the last run has ended.
    pub fn conclude_if_complete(&mut self, system: &TestSystem) {
        if self.runs() == self.wanted() {
            self.conclude(system);
        }
    }

    pub fn set_together(&mut self, together: Together) {
        self.together = Some(together);
    }

    /// The one outcome that stands for all runs, even if some have not taken place.
    pub fn finish(mut self, system: &TestSystem) -> Outcome {
        if self.result.is_none() {
            self.conclude(system);
        }
        self.result.unwrap_or_default()
    }

    fn wanted(&self) -> u64 {
        self.repeat.unwrap_or(1)
    }

    /// How many runs have ended.
    pub fn runs(&self) -> u64 {
        self.verdicts.values().sum()
    }

    pub fn not_passed(&self) -> u64 {
        self.runs() - self.verdicts.get(&Verdict::Pass).unwrap_or(&0)
    }

    /// The first run with the worst verdict stands for all. If all have passed, that is the one with the most warnings.
    fn conclude(&mut self, system: &TestSystem) {
        let runs = self.runs();
        let badness = |case: &Case| (case.verdict, if case.verdict == Verdict::Pass { case.warnings.len() } else { 0 });
        let worst = self.kept.iter().rev().max_by_key(|(_, outcome)| badness(&outcome.case)).map(|(number, _)| *number);
        let (shown, mut outcome) = worst.and_then(|number| self.kept.remove_entry(&number)).unwrap_or_default();
        for other in self.kept.values().filter(|other| other.case.verdict == outcome.case.verdict) {
            outcome.broken.extend(&other.broken);
        }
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
            // Only the first run notes which requirements held.
            if case.verdict == Verdict::Pass
                && let Some(first) = self.kept.get(&1)
            {
                let is_kept = |held: &&Held| {
                    !case.warnings.iter().any(|warning| warning.requirement.as_ref() == Some(&held.requirement))
                };
                case.held =
                    first.case.held.iter().filter(is_kept).map(|held| Held { event: None, ..held.clone() }).collect();
            }
            case.repeats = Some(self.take_repeats(shown, system));
        }
        self.publish(outcome, system);
    }

    fn take_repeats(&mut self, shown: u64, system: &TestSystem) -> Repeats {
        let kept = std::mem::take(&mut self.kept);
        let together = self.together.as_ref();
        let mut repeats = Repeats {
            runs: self.runs(),
            verdicts: self.verdicts.clone(),
            subscribed_at_once: together.map(|crowd| crowd.subscribed_at_once),
            causes: self.causes.of_verdicts(),
            warnings: self.causes.of_warnings(),
            kept: kept.into_iter().map(|(number, outcome)| (number, outcome.case)).collect(),
            shown,
            ..Repeats::default()
        };
        let Some(course) = &self.course else { return repeats };
        let network = &system.environment.network;
        repeats.latencies = course.latencies();
        let restarts = together.map_or(&[][..], |crowd| &crowd.restarts);
        repeats.course = course.course(&network.stalls_since(course.start()), restarts);
        let stall = network.longest_stall(course.start());
        let dropped = network.dropped() - self.dropped_before;
        let reached_rate = together.and_then(|crowd| crowd.reached_rate);
        if stall >= LONG_STALL || dropped > 0 || reached_rate.is_some() {
            let longest_stall_ms = stall.as_millis() as u64;
            repeats.tester_bottleneck = Some(Bottleneck { longest_stall_ms, dropped, reached_rate });
        }
        repeats
    }

    fn publish(&mut self, mut outcome: Outcome, system: &TestSystem) {
        describe(&mut outcome.case, &self.purpose);
        system.environment.observer.finished(&outcome.case);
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

/// Adds a case's packets to the capture. Only a first run is captured live; a later run is added if it is kept.
pub fn capture_afterwards(case: &mut Case, system: &TestSystem) {
    for event in &mut case.timeline {
        let EventKind::Message(hop) = &mut event.what else { continue };
        hop.frame = system.environment.observer.packet(Captured {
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
