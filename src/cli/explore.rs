//! `mwi-ttf explore`.

use std::cell::Cell;
use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use mwi_net::{Clock, Task, block_on};
use mwi_reference::variations::{ActiveVariations, Choice};

use super::Exit;
use super::options::{Interruptions, check_faults, fault, word};
use super::run::watching::Watching;
use super::run::{exit_code, heading};
use crate::engine::{Pace, TestSystem};
use crate::explore::{self, EndsAt, FIRST_WORDS, FOLDERS, FOUND, Plan, Progress, Report};
use crate::lab::{TestBed, Wiring, party};
use crate::profile::scalars::Scalar;
use crate::profile::{Profile, Rate, Role, Target};
use crate::purpose::{Catalogue, Purpose};
use crate::record::{Run, spoken};
use crate::report::{Capture, Console, Output, OutputError, for_a_shell, one_line, path_for_a_shell, say};

const PROGRESS_INTERVAL: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Arguments {
    /// The bundled IUT to explore, without a profile or a target [default: as, or ue for a --fault that only it has]
    #[arg(long, value_parser = word::<Role>(), conflicts_with_all = ["profile", "target"])]
    iut: Option<Role>,
    /// The profile of the AS or the UE
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// The AS's address, without a profile or in place of the profile's
    #[arg(long, value_name = "HOST:PORT")]
    target: Option<Target>,
    /// Makes the same choices as the exploration that had this seed [default: a new one]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How long to start new sequences, such as 30s or 10min; what has been found is then still shrunk
    #[arg(long = "for", value_name = "TIME", default_value = "1min", value_parser = length)]
    length: Duration,
    /// End with the first fault
    #[arg(long)]
    fail_fast: bool,
    /// The folder for the reports and the test purposes [default: a new one under reports/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many sequences may run at once
    #[arg(long, value_name = "N", default_value_t = Pace::default().jobs as u16, value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: u16,
    /// Start at most this many sequences a second [default: the careful pace towards an outside AS]
    #[arg(long, value_name = "N", value_parser = Rate::read)]
    rate: Option<Rate>,
    /// A fault of the bundled IUT: NAME, NAME@2 (the second time only) or NAME/1000 (one in 1000)
    #[arg(long, value_name = "NAME", value_parser = fault)]
    fault: Vec<Choice>,
}

fn length(text: &str) -> Result<Duration, String> {
    let length = Duration::read(text)?;
    if length.is_zero() {
        return Err("give a time above zero, such as 30s".to_owned());
    }
    Ok(length)
}

impl Arguments {
    fn profile(&self) -> Result<Profile, Box<dyn Error>> {
        let profile = match (&self.profile, &self.target) {
            (Some(path), target) => Profile::load(path, target.clone())?,
            (None, Some(target)) => Profile::of_target(Role::As, target.clone())?,
            (None, None) => Profile::bundled(self.bundled_role())?,
        };
        if let Some(obstacle) = explore::obstacle(&profile) {
            return Err(obstacle.into());
        }
        let roles = [profile.iut.role];
        check_faults(&self.fault, if profile.iut.bundled { &roles } else { &[] })?;
        Ok(profile)
    }

    fn bundled_role(&self) -> Role {
        let are_faults_of_as = self.fault.iter().all(|fault| fault.variation.parties.includes(party(Role::As)));
        self.iut.unwrap_or(if are_faults_of_as { Role::As } else { Role::Ue })
    }

    /// The options with which `run` meets the same IUT.
    fn same_iut(&self) -> String {
        let mut options = String::new();
        if let Some(path) = &self.profile {
            options += &format!(" --profile {}", path_for_a_shell(path));
        }
        if let Some(target) = &self.target {
            options += &format!(" --target {}", for_a_shell(&target.to_string()));
        }
        for fault in &self.fault {
            options += &format!(" --fault {fault}");
        }
        options
    }
}

pub fn run(arguments: Arguments, verbose: bool) -> Exit {
    let profile = Arc::new(arguments.profile()?);
    let plan = Plan {
        seed: arguments.seed.unwrap_or_else(|| fastrand::u64(..1_000_000)),
        length: arguments.length,
        most_sequences: u64::MAX,
        pace: Pace { jobs: arguments.jobs.into(), rate: arguments.rate, ..Pace::default() },
        has_openings: true,
        ends_at: if arguments.fail_fast { EndsAt::FirstFailure } else { EndsAt::Nothing },
    };
    let watching = Rc::new(Watching::new(Console::new(0, verbose)));
    block_on(Clock::Real, async {
        let interruptions = Interruptions::catch()?;
        let tamper = Rc::new(ActiveVariations::new(arguments.fault.iter().copied()));
        let wiring =
            Wiring { network: None, observer: watching.clone(), operator: Rc::default(), strict: false, tamper };
        let beds = [TestBed::assemble(profile, wiring).await?];
        let output = Output::prepare(arguments.out.as_deref())?;
        remove_earlier_files(output.path())?;
        let mut run = heading::of_run(&beds, &Catalogue::default(), Vec::new());
        run.suites = vec![format!("random sequences of mwi-ttf explore --seed {}", plan.seed)];
        run.notes.extend(heading::notes(&beds, &arguments.fault, false));
        watching.start_capture(Capture::with_notes(&output, &heading::rule_settings(&beds), &run.notes)?);
        watching.console.introduce(&run.iuts);
        if arguments.profile.is_none()
            && let Some(note) = heading::unread_profile()
        {
            watching.console.notice(&note);
        }
        say(&format!("Exploring for {} with --seed {}\n", spoken(plan.length), plan.seed));
        let saved = explore(&beds[0], plan, &mut run, &output, &watching, interruptions).await;
        run.notes.extend(beds[0].system.notes());
        let written = OutputError::gather([output.write(&run, None), watching.finish_capture()]);
        watching.console.summary(&run, &output, None);
        let found = output.path().join(FOUND);
        if let Some(first) = run.results.iter().find(|case| found.join(format!("{}.yaml", case.id)).is_file()) {
            let command =
                format!("mwi-ttf run{} --tp-dir {} --tp {}", arguments.same_iut(), path_for_a_shell(&found), first.id);
            say(&format!("To repeat a fault: {}\n", one_line(&command)));
        }
        saved?;
        written?;
        exit_code(&run, None)
    })?
}

/// Each test purpose is written as soon as it is confirmed, so that it outlives a run that is killed.
async fn explore(
    bed: &TestBed,
    plan: Plan,
    run: &mut Run,
    output: &Output,
    watching: &Rc<Watching>,
    interruptions: Interruptions,
) -> Result<(), Box<dyn Error>> {
    let clock = Instant::now();
    let mut saved = Vec::new();
    run.started = Timestamp::now();
    let mut publish = |Report { case, purpose }| {
        if let Some(purpose) = purpose {
            saved.push(save(output.path(), &purpose));
        }
        watching.console.finished(&case);
        run.results.push(case);
    };
    let progress = Rc::default();
    let _progress_task =
        Task::spawn(show_progress(bed.system.clone(), Rc::clone(&progress), watching.clone(), interruptions));
    let explored = explore::run(bed, plan, &progress, &mut publish).await;
    run.duration_ms = clock.elapsed().as_millis() as u64;
    explored?;
    Ok(OutputError::gather(saved)?)
}

/// Shows the progress, and passes a signal on.
async fn show_progress(
    system: Rc<TestSystem>,
    progress: Rc<Cell<Progress>>,
    watching: Rc<Watching>,
    mut signals: Interruptions,
) {
    let clock = Instant::now();
    loop {
        match tokio::time::timeout(PROGRESS_INTERVAL, signals.next()).await {
            Ok(signal) => {
                watching.console.notice(&format!("interrupted by {signal}; cleaning up, then writing the reports"));
                system.interrupt(&format!("the run was interrupted by {signal}"));
            }
            Err(_) => say(&format!("{:>4} s  {}\n", clock.elapsed().as_secs(), progress.get())),
        }
    }
}

fn save(folder: &Path, purpose: &Purpose) -> Result<(), OutputError> {
    let path = folder.join(&purpose.source.name);
    if path.exists() {
        return Err(OutputError::Foreign(path));
    }
    let written = fs::create_dir_all(path.with_file_name("")).and_then(|()| fs::write(&path, &*purpose.source.text));
    written.map_err(|cause| OutputError::Unwritable { path, cause })
}

/// The files of an earlier exploration must not pass for this one's. Any other file stays.
fn remove_earlier_files(folder: &Path) -> Result<(), OutputError> {
    for name in FOLDERS {
        let Ok(entries) = fs::read_dir(folder.join(name)) else { continue };
        for entry in entries.flatten() {
            let path = entry.path();
            if path.is_file() && fs::read_to_string(&path).is_ok_and(|text| text.starts_with(FIRST_WORDS)) {
                fs::remove_file(&path).map_err(|cause| OutputError::Unwritable { path, cause })?;
            }
        }
    }
    Ok(())
}
