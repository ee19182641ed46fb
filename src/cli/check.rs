//! `mwi-ttf check`.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;

use mwi_net::{Clock, Task, block_on};
use mwi_sip::Transport;

use super::Exit;
use super::narrowing::Narrowing;
use super::options::{Choosing, Interruptions, catalogue};
use crate::engine::{
    Pace, obstacle, {self},
};
use crate::lab::probe::{Agreement, Comparison, Visitor};
use crate::lab::{TestBed, Trial, Trials, Wiring};
use crate::profile::{Profile, Role, Target, Term};
use crate::purpose::Purpose;
use crate::record::{Case, EventKind, Verdict};
use crate::report::{DIM, GREEN, Palette, RED, YELLOW, counted, for_a_shell, one_line, path_for_a_shell, say};

const IDS_PER_LINE: usize = 8;
/// Where the details under a line start.
const INDENT: &str = "        ";

#[derive(clap::Args)]
pub struct Arguments {
    /// The profile to try; `mwi-ttf init` writes one
    #[arg(long, value_name = "FILE")]
    profile: PathBuf,
    /// The IUT's address, in place of the profile's
    #[arg(long, value_name = "HOST:PORT")]
    target: Option<Target>,
    #[command(flatten)]
    choosing: Choosing,
    #[command(flatten)]
    narrowing: Narrowing,
}

impl Arguments {
    /// The run that was checked.
    fn next_command(&self) -> String {
        let Choosing { tp, suite, tp_dir } = &self.choosing;
        let options = [
            ("profile", Some(path_for_a_shell(&self.profile))),
            ("target", self.target.as_ref().map(|target| for_a_shell(&target.to_string()))),
            ("suite", suite.map(|suite| suite.to_string())),
            ("tp", if tp.is_empty() { None } else { Some(for_a_shell(&tp.join(","))) }),
            ("tp-dir", tp_dir.as_deref().map(path_for_a_shell)),
        ];
        let given = options.into_iter().filter_map(|(name, value)| Some(format!(" --{name} {}", value?)));
        format!("mwi-ttf run{}{}", given.collect::<String>(), self.narrowing.as_typed())
    }
}

pub fn run(arguments: Arguments) -> Exit {
    let mut profile = Profile::load(&arguments.profile, arguments.target.clone())?;
    let Arguments { choosing, narrowing, .. } = &arguments;
    let catalogue = catalogue(choosing.tp_dir.as_deref())?;
    let selected =
        catalogue.select(choosing.selection(Some(profile.iut.role), narrowing.usual_suite(Some(&profile))))?;
    let purposes = narrowing.apply(selected, &catalogue, Some(profile.iut.events))?.purposes;
    let mut checklist = Checklist { palette: Palette::of_stdout(), problems: 0, cases: Vec::new() };
    block_on(Clock::Real, async {
        let mut interruptions = Interruptions::catch()?;
        let unattended = Profile { actions: profile.actions.without_manual(), ..profile.clone() };
        let bed = TestBed::assemble(Arc::new(unattended), Wiring::default()).await?;
        // NAPTR may have chosen it, and it selects test purposes.
        profile.iut.transport = bed.profile.iut.transport;
        let (system, visitor) = (bed.system.clone(), Visitor::default());
        let _signal_handler = Task::spawn(async move {
            system.interrupt(&format!("the check was interrupted by {}", interruptions.next().await));
        });
        checklist.ok(&format!("{} is a valid profile: {}", arguments.profile.display(), setup(&profile, &bed)));
        checklist.try_all(&profile, Agreement { visitor: &visitor, bed: &bed }, &purposes).await
    })??;
    let runnable = checklist.forecast(&profile, &purposes);
    let total = counted(purposes.len(), "test purpose");
    say(&match (checklist.problems, runnable) {
        (0, 0) => "\nNothing is broken, but no selected test purpose can give a verdict yet.\n".to_owned(),
        (0, _) => format!("\n{runnable} of {total} can run. Next:\n  {}\n", arguments.next_command()),
        (problems, _) => format!("\n{} to mend before a run.\n", counted(problems, "problem")),
    });
    Ok(if checklist.problems == 0 { 0 } else { 3 })
}

fn setup(profile: &Profile, bed: &TestBed) -> String {
    let iut = &profile.iut;
    let place = bed.iut.map(|peer| format!(" at {peer}")).unwrap_or_default();
    let interface = if iut.role == Role::As { format!(", interface {}", iut.interface.word()) } else { String::new() };
    let unverified = profile.transport() == Transport::Tls && !iut.tls.verify;
    format!("{}{place}{interface}{}", iut.role.lane(), if unverified { ", certificate not verified" } else { "" })
}

/// Prints a line for each thing tried.
struct Checklist {
    palette: Palette,
    problems: usize,
    /// The records of the trials so far.
    cases: Vec<Case>,
}

impl Checklist {
    async fn try_all(
        &mut self,
        profile: &Profile,
        agreement: Agreement<'_>,
        wanted: &[Arc<Purpose>],
    ) -> Result<(), Box<dyn Error>> {
        let (trials, bed) = (Trials(profile), agreement.bed);
        // A bundled IUT takes its values from the profile.
        let compares = profile.iut.role == Role::As && !profile.iut.bundled && profile.iut.mwi.has_subscriptions();
        if let Some(first) = trials.first()? {
            self.attempt(&first, bed, None).await;
            // A user that the IUT does not know would fail whichever test purpose leases it.
            let leased = profile.users.served.len().min(wanted.len());
            if self.problems == 0 && leased > 1 {
                let others = Trial { subject: format!("the first {leased} of users.served all work"), ..first };
                self.attempt(&others, bed, Some(leased as u64)).await;
            }
        }
        let unserved = self.problems > 0;
        if compares && let Some(first) = self.cases.first().cloned() {
            if unserved {
                self.compare(agreement.first_notify(&first).await?);
            } else {
                self.compare(Some(agreement.min_expires().await?));
                self.compare(agreement.max_expires(&first));
                self.compare(agreement.final_notify().await?);
            }
        }
        for mut trial in trials.named_users()?.into_iter().chain(trials.actions(wanted)?) {
            if unserved {
                trial.purpose = trial.purpose.and(Err("the IUT must work first"));
            }
            self.attempt(&trial, bed, None).await;
        }
        if compares && profile.supports("1.3/1") {
            self.compare(agreement.account(&self.cases));
        }
        Ok(())
    }

    fn compare(&mut self, compared: Option<(String, Comparison)>) {
        match compared {
            None => {}
            Some((subject, Comparison::Agrees)) => self.ok(&subject),
            Some((subject, Comparison::Differs(how))) => self.line(YELLOW, "differs", &subject, &[how]),
            Some((subject, Comparison::Conflicts(how))) => {
                self.problems += 1;
                self.line(RED, "failed", &subject, &[how]);
            }
        }
    }

    async fn attempt(&mut self, trial: &Trial, bed: &TestBed, repeat: Option<u64>) {
        let purpose = match &trial.purpose {
            Ok(purpose) => std::slice::from_ref(purpose),
            Err(reason) => return self.line(DIM, "untried", &format!("{}: {reason}", trial.subject), &[]),
        };
        for outcome in engine::run(&bed.system, purpose, Pace { repeat, ..Pace::default() }).await {
            let causes = causes(&outcome.case);
            if causes.is_empty() {
                self.ok(&trial.subject);
            } else {
                self.problems += 1;
                self.line(RED, "failed", &trial.subject, &causes);
            }
            self.cases.push(outcome.case);
        }
    }

    /// Lists the test purposes that the profile keeps from running, and gives how many are left.
    fn forecast(&self, profile: &Profile, purposes: &[Arc<Purpose>]) -> usize {
        let mut blocked: BTreeMap<(Verdict, String), Vec<&str>> = BTreeMap::new();
        for purpose in purposes {
            if let Some(obstacle) = obstacle(purpose, profile) {
                blocked.entry((obstacle.verdict, obstacle.reason)).or_default().push(&purpose.id);
            }
        }
        let mut lines = Vec::new();
        for ((verdict, reason), ids) in &blocked {
            let (style, outcome) =
                if *verdict == Verdict::Inconc { (YELLOW, "inconclusive") } else { (DIM, "not applicable") };
            lines.push(format!(
                "{}: {}",
                self.palette.paint(style, format!("{} will be {outcome}", counted(ids.len(), "test purpose"))),
                one_line(reason)
            ));
            lines.extend(ids.chunks(IDS_PER_LINE).map(|ids| format!("{INDENT}{}", ids.join(" "))));
        }
        let users = &profile.users;
        let refused = purposes.iter().any(|purpose| purpose.user == crate::purpose::UserKind::Unprovisioned);
        let guesses = [("served", &users.served[0], true), ("unprovisioned", &users.unprovisioned, refused)];
        for (key, user, _) in
            guesses.into_iter().filter(|(_, user, used)| *used && user.assumed && !profile.iut.bundled)
        {
            lines.push(format!("note: {} is only a default; name a real user in `users.{key}`", one_line(&user.uri)));
        }
        if !lines.is_empty() {
            say(&format!("\n{}\n", lines.join("\n")));
        }
        purposes.len() - blocked.values().map(Vec::len).sum::<usize>()
    }

    fn ok(&self, subject: &str) {
        self.line(GREEN, "ok", subject, &[]);
    }

    fn line(&self, style: anstyle::Style, word: &str, subject: &str, details: &[String]) {
        let details: String = details.iter().map(|detail| format!("{INDENT}{}\n", one_line(detail))).collect();
        say(&format!("{} {}\n{details}", self.palette.paint(style, format!("{word:7}")), one_line(subject)));
    }
}

/// Why a trial did not work, with the remedies; nothing if it did.
fn causes(case: &Case) -> Vec<String> {
    let mut causes = Vec::new();
    if case.verdict != Verdict::Pass {
        causes.push(case.reason.clone());
    }
    causes.extend(
        case.failures.iter().flat_map(|finding| finding.notes.clone()).filter(|note| !case.reason.contains(note)),
    );
    let refused = case.timeline.iter().find_map(|event| match &event.what {
        EventKind::Message(hop)
            if hop.message.status().is_some_and(|status| matches!(status, 403 | 404 | 603 | 604)) =>
        {
            hop.message.uri("From")
        }
        _ => None,
    });
    if case.verdict == Verdict::Fail {
        causes.extend(refused.map(|user| format!("check that the IUT serves {user}, or correct it under `users`")));
    }
    // A warning that no standing rule gave is about the clean-up.
    causes.extend(case.warnings.iter().filter(|warning| warning.rule.is_none()).map(|warning| warning.text.clone()));
    causes
}
