//! The `indication` step: what the UE shows after the latest NOTIFY.

use std::time::Duration;

use tokio::time::Instant;

use super::judge::Flaws;
use super::{Progress, Session};
use crate::action::{display, excerpt};
use crate::check::Subject;
use crate::profile::{ActionKind, Means};
use crate::purpose::{Aspect, Field, Indication, Step};
use crate::record::{Evidence, Happening, spoken};

/// The display is read this often. It must be right twice in a row, as it may be drawn in parts.
const GLANCE: Duration = Duration::from_millis(100);

impl Session {
    pub(super) async fn indication(&mut self, step: &Step, indication: &Indication) -> Progress {
        let system = self.system.clone();
        let means = system.profile.actions.get(ActionKind::Indication, Default::default());
        let means = means.ok_or("it needs the action `indication`; set `actions.indication`".to_owned())?;
        let start = Instant::now();
        let event =
            self.endpoint.keep(start, Happening::Action { text: format!("{} ({})", indication.ask, means.name()) });
        let mut flaws = match means {
            Means::Manual {} => self.ask_operator(step, indication).await?,
            _ => self.read_display(step, indication, means).await?,
        };
        flaws
            .failures
            .iter_mut()
            .chain(&mut flaws.warnings)
            .for_each(|(_, finding)| finding.evidence = Some(Evidence { event, span: None }));
        self.cursor = Instant::now();
        self.settle(flaws, self.stall_doubt(start, Duration::from_secs(1)))
    }

    async fn ask_operator(&mut self, step: &Step, indication: &Indication) -> Progress<Flaws> {
        let system = self.system.clone();
        let answer = self.meanwhile(system.around.operator.confirm(&indication.ask, &*system.around.observer)).await?;
        if answer.map_err(|cause| format!("the action `indication` failed: {cause}"))? {
            return Ok(Flaws::default());
        }
        Ok(Flaws::of(
            Aspect::Matcher(0),
            self.finding(step, &step.origin, format!("the operator answered no to: {}", indication.ask), None),
        ))
    }

    async fn read_display(&mut self, step: &Step, indication: &Indication, means: &Means) -> Progress<Flaws> {
        let notify = self.talk_named(&step.dialog).and_then(|talk| self.talks[talk].last_notify.clone());
        let notify = notify.ok_or("no NOTIFY was sent before `indication`; correct the test purpose".to_owned())?;
        let pattern = match means {
            Means::Output(pattern) => &pattern.0,
            _ => display::SUMMARY_LINES.as_ref().ok_or("the pattern for summary lines is broken".to_owned())?,
        };
        let needs_counts =
            indication.checks.iter().any(|check| matches!(check.field, Field::Count(..)) && !check.optional);
        if needs_counts && !pattern.capture_names().any(|name| name == Some("new")) {
            return Err("the counts cannot be seen; give the pattern of `actions.indication` a group (?P<new>...)"
                .to_owned()
                .into());
        }
        let limit = self.system.profile.pixit.notify_timeout;
        self.announce(&"the phone's display", limit);
        let (deadline, mut was_right) = (Instant::now() + limit, false);
        loop {
            let output = self.perform(means, self.order(ActionKind::Indication)).await?;
            let shown = display::shown(pattern, &output);
            let mut flaws = self.matched(step, &indication.checks, &Subject::shown(&notify, &shown), None)?;
            let right = flaws.failures.is_empty();
            if right && was_right {
                return Ok(flaws);
            }
            if !right && Instant::now() >= deadline {
                let printed = excerpt(&output, &self.system.profile.secrets());
                if shown.is_empty() && matches!(means, Means::Command(_)) {
                    return Err(format!(
                        "the `indication` command must print lines such as `Voice-Message: 4/1`, but printed: {printed}"
                    )
                    .into());
                }
                let note = format!("within {} of the NOTIFY the phone showed: {printed}", spoken(limit));
                flaws.failures.iter_mut().for_each(|(_, finding)| finding.notes.push(note.clone()));
                return Ok(flaws);
            }
            was_right = right;
            self.pump_until(Instant::now() + GLANCE, |_| false).await?;
        }
    }
}
