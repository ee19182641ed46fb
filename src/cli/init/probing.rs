//! `init --probe`: the survey of an AS, written into the starter profile.

use std::error::Error;
use std::rc::Rc;

use mwi_net::{Clock, Task, block_on};

use crate::cli::options::Interruptions;
use crate::lab::probe::{Brief, Observation, Survey, Visitor};
use crate::profile::with_value;
use crate::report::one_line;

pub fn survey(brief: &Brief, tell: impl Fn(&str)) -> Result<Survey, Box<dyn Error>> {
    block_on(Clock::Real, async {
        let (mut interruptions, visitor) = (Interruptions::catch()?, Rc::new(Visitor::default()));
        let interrupted = visitor.clone();
        let _attendant = Task::spawn(async move {
            interrupted.interrupt(&format!(
                "the probe was interrupted by {}; no profile was written",
                interruptions.next().await
            ));
        });
        tell(&format!("Probing {} as {}. This takes less than a minute.\n", brief.target.host, one_line(&brief.user)));
        let progress = |observation: &Observation| {
            let line = match observation {
                Observation::Value { key, value, evidence } => format!("observed {key}: {value} ({evidence})"),
                Observation::Remark(text) => format!("note     {text}"),
            };
            tell(&(one_line(&line) + "\n"));
        };
        Survey::of(brief, &visitor, progress).await
    })?
}

/// Each value stands in its place for the reader, and again under `observed` for the reports.
pub fn written_into(mut text: String, brief: &Brief, survey: &Survey) -> String {
    text = with_value(&text, "users.served", &format!("[{}]", brief.entry(&brief.user, survey.challenges)), "");
    if let Some(means) = brief.clear_means() {
        text = with_value(&text, "actions.clear", &means, "");
    }
    let (mut entries, mut remarks) = (String::new(), String::new());
    for observation in &survey.found {
        match observation {
            Observation::Value { key, value, evidence } => {
                text = with_value(&text, key, value, &format!("observed: {}", one_line(evidence)));
                entries += &format!("  {key}: {value}\n");
            }
            Observation::Remark(remark) => remarks += &format!("# Also observed: {}\n", one_line(remark)),
        }
    }
    format!(
        "{text}\n# What the probe found. Reports mark these values as observed, since they are not the vendor's claim.\n\
         # Remove a line here once the vendor has confirmed its value.\nobserved:\n{entries}{remarks}"
    )
}
