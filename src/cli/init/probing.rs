//! `init --probe`: the survey of an AS, written into the starter profile.

use std::error::Error;
use std::rc::Rc;

use mwi_net::{Clock, Task, block_on};

use crate::cli::options::Interruptions;
use crate::lab::probe::{Observation, ProbeOptions, Survey, Visitor};
use crate::profile::yaml::Source;
use crate::profile::{Profile, with_value};
use crate::report::one_line;

pub fn survey(options: &ProbeOptions, tell: impl Fn(&str)) -> Result<Survey, Box<dyn Error>> {
    block_on(Clock::Real, async {
        let mut interruptions = Interruptions::catch()?;
        let visitor = Rc::new(Visitor::default());
        let interrupted = visitor.clone();
        let _signal_task = Task::spawn(async move {
            interrupted.interrupt(&format!(
                "the probe was interrupted by {}; no profile was written",
                interruptions.next().await
            ));
        });
        tell(&format!(
            "Probing {} as {}. This takes less than a minute.\n",
            options.target.host,
            one_line(&options.user)
        ));
        let progress = |observation: &Observation| {
            let line = match observation {
                Observation::Value { key, value, evidence } => format!("observed {key}: {value} ({evidence})"),
                Observation::Remark(text) => format!("note     {text}"),
            };
            tell(&(one_line(&line) + "\n"));
        };
        Survey::of(options, &visitor, progress).await
    })?
}

/// The profile with what was found. A value with which the profile would not load, such as a maximum below the
/// default minimum, becomes a remark.
pub fn written_into(starter: &str, options: &ProbeOptions, survey: &Survey) -> String {
    let loads = |text: &str| {
        let source = Source { name: "the probed profile".to_owned(), text: text.to_owned().into() };
        Profile::read(&source, ".".into(), None).is_ok()
    };
    let whole = with_observations(starter, options, survey, &survey.found);
    if loads(&whole) {
        return whole;
    }
    for (index, observation) in survey.found.iter().enumerate() {
        let Observation::Value { key, value, .. } = observation else { continue };
        let mut found = survey.found.clone();
        found[index] =
            Observation::Remark(format!("`{key}` seemed to be {value}, which does not fit the other values"));
        let text = with_observations(starter, options, survey, &found);
        if loads(&text) {
            return text;
        }
    }
    whole
}

/// Each value stands in its place for the reader, and again under `observed` for the reports.
fn with_observations(starter: &str, options: &ProbeOptions, survey: &Survey, found: &[Observation]) -> String {
    let mut text =
        with_value(starter, "users.served", &format!("[{}]", options.entry(&options.user, survey.challenges)), "");
    if let Some(means) = options.clear_means() {
        text = with_value(&text, "actions.clear", &means, "");
    }
    let mut entries = String::new();
    let mut remarks = String::new();
    for observation in found {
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
