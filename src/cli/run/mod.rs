//! `mwi-ttf run`.

mod handover;
pub(super) mod heading;
mod rerun;
pub(super) mod watching;

use std::error::Error;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use handover::Handover;
use jiff::Timestamp;
use mwi_net::{Clock, Task, block_on};
use mwi_reference::variations::{ActiveVariations, Choice};
use watching::Watching;

use super::Exit;
use super::narrowing::{Narrowed, Narrowing};
use super::options::{Choosing, Interruptions, catalogue, check_faults, fault, word};
use crate::engine::{
    Pace, {self},
};
use crate::lab::{TestBed, Wiring, party};
use crate::profile::scalars::Scalar;
use crate::profile::{MAX_USERS, Profile, Rate, Role, Target, Term};
use crate::purpose::{Catalogue, Purpose, Selection, Selector};
use crate::record::{Case, Run, Verdict};
use crate::report::{Baseline, Capture, Console, Output, OutputError, has_answered, load_waivers, waiver_of};

const REDRAW: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
pub struct Arguments {
    /// The role to test; without a profile or a target, the bundled IUT [default: all three]
    #[arg(long, value_parser = word::<Role>())]
    iut: Option<Role>,
    /// The profile of the IUT; `mwi-ttf init` writes one
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// The IUT's address, without a profile or in place of the profile's
    #[arg(long, value_name = "HOST:PORT")]
    target: Option<Target>,
    #[command(flatten)]
    choosing: Choosing,
    #[command(flatten)]
    narrowing: Narrowing,
    /// The folder for the reports [default: a new one under reports/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many test purposes may run at once
    #[arg(long, value_name = "N", default_value_t = Pace::default().jobs as u16, value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: u16,
    /// Fail a test purpose in which a standing rule's MUST is broken
    #[arg(long)]
    strict: bool,
    /// An earlier results.json: exit 0 unless a verdict is worse than there
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Known defects that do not fail the job until a date
    #[arg(long, value_name = "FILE")]
    waivers: Option<PathBuf>,
    /// Run only what failed or was inconclusive in this earlier run: its folder, or its results.json
    #[arg(long, value_name = "DIR", conflicts_with = "suite")]
    rerun: Option<PathBuf>,
    /// Run each test purpose this many times; one failure fails it
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    repeat: Option<u64>,
    /// Hold all repetitions at once, each with its own user
    #[arg(long, requires = "repeat")]
    together: bool,
    /// Start at most this many test purposes a second [default: a pace that a flood guard allows]
    #[arg(long, value_name = "N", value_parser = Rate::read)]
    rate: Option<Rate>,
    /// A fault of the bundled IUT: NAME, NAME@2 (the second time only) or NAME/1000 (one in 1000)
    #[arg(long, value_name = "NAME", value_parser = fault)]
    fault: Vec<Choice>,
}

/// One IUT and what is to run against it.
struct Job {
    profile: Arc<Profile>,
    purposes: Vec<Arc<Purpose>>,
}

impl Arguments {
    /// `None` stands for the bundled IUTs.
    fn given_profile(&self) -> Result<Option<Profile>, Box<dyn Error>> {
        let profile = match (&self.profile, &self.target) {
            (Some(path), target) => Profile::load(path, target.clone())?,
            (None, Some(_)) if self.iut == Some(Role::Ue) => {
                return Err("a UE contacts the tester, so --target does not reach it; use --profile".into());
            }
            (None, Some(target)) => Profile::of_target(self.iut.unwrap_or(Role::As), target.clone())?,
            (None, None) => return Ok(None),
        };
        match self.iut.filter(|role| *role != profile.iut.role) {
            Some(role) => {
                Err(format!("--iut says {role}, but the profile's role is {}; leave --iut out", profile.iut.role)
                    .into())
            }
            None => Ok(Some(profile)),
        }
    }

    fn purposes(&self, catalogue: &Catalogue, given: Option<&Profile>) -> Result<Vec<Arc<Purpose>>, Box<dyn Error>> {
        let role = given.map(|profile| profile.iut.role).or(self.iut);
        let selection = self.choosing.selection(role, self.narrowing.usual_suite(given));
        let Some(earlier) = &self.rerun else { return Ok(catalogue.select(selection)?) };
        let ids = rerun::unpassed(earlier, given, self.profile.as_deref())?;
        Output::check_apart(self.out.as_deref(), earlier)?;
        if selection.patterns.is_empty() {
            return Ok(catalogue.select(Selection { patterns: &ids, ..selection })?);
        }
        let mut purposes = catalogue.select(selection)?;
        purposes.retain(|purpose| ids.iter().any(|id| id.eq_ignore_ascii_case(&purpose.id)));
        if purposes.is_empty() {
            return Err(
                format!("nothing to run: --tp selects nothing that did not pass in {}", earlier.display()).into()
            );
        }
        Ok(purposes)
    }

    fn plan(&self, purposes: &[Arc<Purpose>], mut given: Option<Profile>) -> Result<Vec<Job>, Box<dyn Error>> {
        let users = self.least_users()?;
        let mut jobs = Vec::new();
        for (_, role) in Role::WORDS {
            let purposes: Vec<_> = purposes.iter().filter(|purpose| purpose.role == *role).cloned().collect();
            if !purposes.is_empty() {
                let mut profile = match given.take() {
                    Some(profile) => profile,
                    None if purposes.iter().all(|purpose| purpose.select.contains(&Selector::Unsolicited)) => {
                        Profile::bundled_with_users(*role, users)?.without_subscriptions()
                    }
                    None => Profile::bundled_with_users(*role, users)?,
                };
                provide_users(&mut profile, users)?;
                jobs.push(Job { profile: Arc::new(profile), purposes });
            }
        }
        let bundled: Vec<Role> =
            jobs.iter().filter(|job| job.profile.iut.bundled).map(|job| job.profile.iut.role).collect();
        check_faults(&self.fault, &bundled)?;
        Ok(jobs)
    }

    /// A crowd needs a user for each run.
    fn least_users(&self) -> Result<usize, String> {
        match self.repeat {
            Some(size) if self.together && size > MAX_USERS as u64 => {
                Err(format!("--together holds at most {MAX_USERS} runs; lower --repeat"))
            }
            Some(size) if self.together => Ok(size as usize),
            _ => Ok(1),
        }
    }

    fn pace(&self) -> Pace {
        Pace { jobs: self.jobs.into(), repeat: self.repeat, together: self.together, rate: self.rate }
    }
}

/// Assumes more users where the profile names none, and refuses a profile that names too few.
fn provide_users(profile: &mut Profile, count: usize) -> Result<(), Box<dyn Error>> {
    profile.users.assume_served(count)?;
    let served = &profile.users.served;
    if served.len() < count {
        return Err(format!(
            "--together needs a user for each of the {count} runs, and the profile has {}; \
             give `users.served` a range such as sip:user{{1..{count}}}@{}, or lower --repeat",
            served.len(),
            served[0].domain()
        )
        .into());
    }
    Ok(())
}

pub fn run(mut arguments: Arguments, verbose: bool) -> Exit {
    if arguments.choosing.tp_dir.is_none() {
        arguments.choosing.tp_dir = arguments.rerun.as_deref().and_then(rerun::own_purposes);
    }
    let given = arguments.given_profile()?;
    let catalogue = catalogue(arguments.choosing.tp_dir.as_deref())?;
    let selected = arguments.purposes(&catalogue, given.as_ref())?;
    let events = given.as_ref().map(|profile| profile.iut.events).unwrap_or_default();
    let Narrowed { purposes, skipped } = arguments.narrowing.apply(selected, &catalogue, Some(events))?;
    let jobs = arguments.plan(&purposes, given)?;
    // Before the ports open, since from then on any long piece of work counts as a stall of the tester.
    let listing = catalogue.listing(&purposes);
    let handover = Handover::of(&arguments, &jobs, &catalogue)?;
    let baseline = arguments.baseline.as_deref().map(Baseline::load).transpose()?;
    let waivers = arguments.waivers.as_deref().map(load_waivers).transpose()?.unwrap_or_default();
    let watching = Rc::new(Watching::new(Console::new(purposes.len(), verbose)));
    watching.console.repeats_with(handover::own_options(&arguments));
    block_on(Clock::Real, async {
        let interruptions = Interruptions::catch()?;
        // A folder that exists is taken at once; a new one is made only for a run that can start.
        let taken = arguments
            .out
            .as_deref()
            .filter(|folder| folder.is_dir())
            .map(|folder| Output::prepare(Some(folder)))
            .transpose()?;
        let beds = assemble(&arguments, &jobs, &watching).await?;
        let output = taken.map_or_else(|| Output::prepare(arguments.out.as_deref()), Ok)?;
        let mut run = Run { strict: arguments.strict, waivers, ..heading::of_run(&beds, &catalogue, listing) };
        run.notes.extend(heading::notes(&beds, &arguments.fault, arguments.strict));
        run.notes.extend(heading::skipped_note(&skipped));
        watching.start_capture(Capture::with_notes(&output, &heading::rule_settings(&beds), &run.notes)?);
        watching.console.introduce(&run.iuts);
        if arguments.profile.is_none()
            && let Some(note) = heading::unread_profile()
        {
            watching.console.notice(&note);
        }
        let clock = Instant::now();
        run.started = Timestamp::now();
        run.results = execute(&arguments, jobs, &beds, &watching, interruptions).await?;
        run.results.sort_by_key(|case| purposes.iter().position(|purpose| purpose.id == case.id));
        run.notes.extend(beds.iter().flat_map(|bed| bed.system.notes()));
        run.duration_ms = clock.elapsed().as_millis() as u64;
        let handed_over = handover.write(&mut run, &output);
        let written =
            OutputError::gather([output.write(&run, baseline.as_ref()), watching.finish_capture(), handed_over]);
        watching.console.summary(&run, &output, baseline.as_ref());
        written?;
        exit_code(&run, baseline.as_ref())
    })?
}

async fn assemble(
    arguments: &Arguments,
    jobs: &[Job],
    watching: &Rc<Watching>,
) -> Result<Vec<TestBed>, Box<dyn Error>> {
    let (mut beds, operator) = (Vec::new(), Rc::default());
    for Job { profile, .. } in jobs {
        let faults = arguments.fault.iter().filter(|fault| fault.variation.parties.includes(party(profile.iut.role)));
        let tamper = Rc::new(ActiveVariations::new(faults.copied()));
        let wiring = Wiring {
            network: None,
            observer: watching.clone(),
            operator: Rc::clone(&operator),
            strict: arguments.strict,
            tamper,
        };
        beds.push(TestBed::assemble(profile.clone(), wiring).await?);
    }
    Ok(beds)
}

/// Runs the campaigns side by side. A signal cuts them short, but they still clean up and report.
async fn execute(
    arguments: &Arguments,
    jobs: Vec<Job>,
    beds: &[TestBed],
    watching: &Rc<Watching>,
    mut interruptions: Interruptions,
) -> Result<Vec<Case>, Box<dyn Error>> {
    let (systems, watching): (Vec<_>, _) = (beds.iter().map(|bed| bed.system.clone()).collect(), watching.clone());
    let _signal_handler = Task::spawn(async move {
        loop {
            match tokio::time::timeout(REDRAW, interruptions.next()).await {
                Ok(signal) => {
                    watching.console.notice(&format!("interrupted by {signal}; cleaning up, then writing the reports"));
                    for system in &systems {
                        system.interrupt(&format!("the run was interrupted by {signal}"));
                    }
                }
                Err(_) => watching.console.tick(),
            }
        }
    });
    let campaign = |(job, bed): (Job, &TestBed)| {
        let (system, pace) = (bed.system.clone(), arguments.pace());
        mwi_net::spawn(async move { engine::run(&system, &job.purposes, pace).await })
    };
    let mut cases = Vec::new();
    for campaign in jobs.into_iter().zip(beds).map(campaign).collect::<Vec<_>>() {
        cases.extend(campaign.await?.into_iter().map(|outcome| outcome.case));
    }
    Ok(cases)
}

pub fn exit_code(run: &Run, baseline: Option<&Baseline>) -> Exit {
    let any = |verdict| run.results.iter().any(|case| case.verdict == verdict);
    Ok(match baseline {
        Some(baseline) if baseline.has_regression(run) => 1,
        _ if run.results.iter().all(|case| case.verdict == Verdict::NotApplicable) => {
            return Err("nothing ran: the profile makes every selected test purpose not applicable".into());
        }
        Some(_) if !has_answered(run) => 3,
        Some(_) => 0,
        None if run.results.iter().any(|case| case.verdict == Verdict::Fail && waiver_of(run, case).is_none()) => 1,
        None if any(Verdict::Fail) && !has_answered(run) => 3,
        None if any(Verdict::Inconc) || any(Verdict::Error) => 3,
        None => 0,
    })
}
