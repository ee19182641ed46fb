//! The verdict of a test purpose that has run.

use super::obstacle::Flood;
use super::stop::{Stop, headline};
use crate::record::{Finding, Level, Verdict};

/// All that a test purpose has found.
#[derive(Debug, Default)]
pub(in crate::engine) struct Evidence {
    /// `None` if every step held.
    pub stop: Option<Stop>,
    /// The step that stopped only sets up a precondition.
    pub in_precondition: bool,
    pub all_steps_ran: bool,
    /// A flood at any time, the postamble included.
    pub flood: Option<Flood>,
    /// A step that limits the number of requests has found too many.
    pub flood_was_counted: bool,
    pub warnings: Vec<Finding>,
    /// How the phone's program died, if it did so before the clean-up and was not told to.
    pub phone_end: Option<String>,
}

impl Evidence {
    /// A flood after the last step is no obstacle if a step has counted it, since it is that step's finding then.
    pub fn have_steps_held(&self) -> bool {
        self.stop.as_ref().is_none_or(|stop| stop.is_flood() && self.flood_was_counted && self.all_steps_ran)
    }
}

#[derive(Debug)]
pub(in crate::engine) struct Decision {
    pub verdict: Verdict,
    pub reason: String,
    pub failures: Vec<Finding>,
    pub warnings: Vec<Finding>,
}

/// With `strict`, a broken MUST of a standing rule is a failure.
pub(in crate::engine) fn decide(mut evidence: Evidence, strict: bool) -> Decision {
    let phone_end = evidence.phone_end.take();
    let mut decision = decide_by_steps(evidence);
    if let Some(end) = phone_end
        && decision.verdict != Verdict::Pass
    {
        decision.reason += &format!("; {end}");
        for finding in &mut decision.failures {
            finding.notes.insert(0, end.clone());
        }
    }
    let is_broken_must = |warning: &Finding| warning.rule.is_some() && warning.level == Level::Must;
    if !strict || decision.verdict == Verdict::Fail || !decision.warnings.iter().any(is_broken_must) {
        return decision;
    }
    let (failures, warnings): (Vec<_>, _) = decision.warnings.into_iter().partition(is_broken_must);
    Decision { verdict: Verdict::Fail, reason: format!("{} (--strict)", headline(&failures)), failures, warnings }
}

fn decide_by_steps(evidence: Evidence) -> Decision {
    let have_steps_held = evidence.have_steps_held();
    let Evidence { stop, in_precondition, flood, flood_was_counted, warnings, .. } = evidence;
    let decision = |verdict, reason, failures| Decision { verdict, reason, failures, warnings };
    let stop = if have_steps_held { None } else { stop };
    let flood = if have_steps_held && flood_was_counted { None } else { flood };
    match (stop, flood) {
        (None, None) => decision(Verdict::Pass, String::new(), Vec::new()),
        (Some(stop), _) if stop.doubt.is_none() && !in_precondition => {
            decision(Verdict::Fail, stop.reason(), stop.findings)
        }
        (_, Some(flood)) => decision(Verdict::Inconc, flood.to_string(), Vec::new()),
        (Some(mut stop), None) => {
            let Some(doubt) = &stop.doubt else {
                return decision(
                    Verdict::Inconc,
                    format!("a precondition was not met: {}", stop.reason()),
                    stop.findings,
                );
            };
            // Where there are findings, the reports show the findings in place of the reason.
            for finding in &mut stop.findings {
                finding.notes.insert(0, doubt.to_string());
            }
            decision(Verdict::Inconc, stop.reason(), stop.findings)
        }
    }
}
