//! Chooses the flows that a report shows. However large the capture, their number is bounded.

use std::cell::Cell;
use std::collections::HashMap;
use std::rc::Rc;

use super::flow_log::FlowLog;
use crate::record::{Case, Diagnosis, Level, Subscriber};
use crate::report::counted;

const MAX_WITH_FINDINGS: usize = 500;
const MAX_CLEAN: usize = 100;

/// Each kind of flow has its own list, so that a flood of SHOULDs cannot crowd out a MUST.
#[derive(Default)]
pub struct Selection {
    with_must: Vec<FlowLog>,
    with_problem: Vec<FlowLog>,
    with_should: Vec<FlowLog>,
    clean: Vec<FlowLog>,
    held_bytes: Rc<Cell<usize>>,
    left_out: u64,
}

impl Selection {
    pub fn new_log(&self, title: String) -> FlowLog {
        FlowLog::new(title, self.held_bytes.clone())
    }

    /// Keeps the log of a finished flow, if there is room for its kind.
    pub fn offer(&mut self, log: FlowLog) {
        let (list, limit) = if log.has_finding(Level::Must) {
            (&mut self.with_must, MAX_WITH_FINDINGS)
        } else if log.has_problem() {
            (&mut self.with_problem, MAX_WITH_FINDINGS)
        } else if log.has_finding(Level::Should) {
            (&mut self.with_should, MAX_WITH_FINDINGS)
        } else {
            (&mut self.clean, MAX_CLEAN)
        };
        if list.len() < limit {
            list.push(log);
        } else {
            self.left_out += 1;
        }
    }

    /// Tells the reader if some flows were left out.
    pub fn note(&self) -> Option<String> {
        if self.left_out == 0 {
            return None;
        }
        Some(format!(
            "{} left out: a report holds {MAX_WITH_FINDINGS} each with a broken MUST, a problem or a broken \
             SHOULD, and {MAX_CLEAN} others. The console lists every finding.",
            counted(self.left_out, "flow"),
        ))
    }

    /// The cases in the order of the capture. Each is linked from its subscriber in the diagnosis.
    pub fn into_cases(self, diagnosis: &mut Diagnosis) -> Vec<Case> {
        let mut logs: Vec<FlowLog> =
            [self.with_must, self.with_problem, self.with_should, self.clean].into_iter().flatten().collect();
        logs.sort_by_key(FlowLog::first_place);
        let mut by_user: HashMap<String, &mut Subscriber> =
            diagnosis.subscribers.iter_mut().map(|subscriber| (subscriber.user.clone(), subscriber)).collect();
        let mut cases = Vec::new();
        for (index, log) in logs.into_iter().enumerate() {
            let id = format!("flow-{}", index + 1);
            if let Some(subscriber) = log.user().and_then(|user| by_user.get_mut(user)) {
                log.link(&id, subscriber);
            }
            cases.push(log.into_case(id));
        }
        cases
    }
}
