//! The arguments that several subcommands share.

use std::error::Error;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use clap::builder::{PossibleValue, TypedValueParser};
use mwi_net::{Clock, block_on};
use mwi_reference::variations::{Choice, Timing, Variation};
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::backlog::{await_console, write_in_background};
use crate::lab::party;
use crate::profile::{Role, Suite, Term, unknown};
use crate::purpose::{Catalogue, Purpose, Selection};
use crate::report::one_line;

/// The profile that `init` writes unless told otherwise.
pub const USUAL_PROFILE: &str = "mwi-ttf.yaml";

/// Reads a [`Term`] as a profile would, and offers its words to help and completion.
#[derive(Clone)]
pub struct Word<T>(std::marker::PhantomData<T>);

pub fn word<T>() -> Word<T> {
    Word(std::marker::PhantomData)
}

impl<T: Term + Send + Sync> TypedValueParser for Word<T> {
    type Value = T;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<T, clap::Error> {
        T::from_word.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(T::WORDS.iter().map(|(word, _)| PossibleValue::new(word))))
    }
}

#[derive(clap::Args)]
pub struct Choosing {
    /// The test purposes, by id or glob, from any suite
    #[arg(long, value_name = "GLOB", num_args = 1.., value_delimiter = ',')]
    pub tp: Vec<String>,
    /// The suite to take when no --tp is given [default: etsi, or unsolicited for an IUT that has only that]
    #[arg(long, value_parser = word::<Suite>())]
    pub suite: Option<Suite>,
    /// A folder whose test purposes are added, or replace those with their id
    #[arg(long, value_name = "DIR")]
    pub tp_dir: Option<PathBuf>,
}

impl Choosing {
    pub fn purposes(&self, role: Option<Role>, usual: Suite) -> Result<Vec<Arc<Purpose>>, Box<dyn Error>> {
        Ok(catalogue(self.tp_dir.as_deref())?.select(self.selection(role, usual))?)
    }

    pub fn selection(&self, role: Option<Role>, usual: Suite) -> Selection<'_> {
        Selection { suite: self.suite.unwrap_or(usual), patterns: &self.tp, role }
    }
}

/// Loads the catalogue, and names on stderr each file that is not read, since its tests would seem to have passed.
pub fn catalogue(tp_dir: Option<&Path>) -> Result<Catalogue, Box<dyn Error>> {
    let catalogue = Catalogue::load(tp_dir)?;
    for ignored in &catalogue.ignored {
        let path = one_line(&ignored.path.to_string_lossy());
        let _ = writeln!(std::io::stderr(), "note: --tp-dir ignores {path}: {}", ignored.reason);
    }
    Ok(catalogue)
}

/// `NAME`, `NAME@2` for its second occasion only, or `NAME/1000` for every thousandth.
pub fn fault(text: &str) -> Result<Choice, String> {
    let count = |digits: &str| {
        digits.parse().ok().filter(|count| *count > 0).ok_or(format!("`{digits}` is not a count from 1"))
    };
    let (name, timing) = match (text.split_once('@'), text.split_once('/')) {
        (Some((name, number)), _) => (name, Timing::Once(count(number)?)),
        (_, Some((name, number))) => (name, Timing::Every(count(number)?)),
        _ => (text, Timing::Always),
    };
    let variation = Variation::all().find(|variation| variation.name.eq_ignore_ascii_case(name));
    let refusal = || {
        format!(
            "{} (`mwi-ttf list --faults` shows all)",
            unknown("fault", name, Variation::all().map(|variation| variation.name))
        )
    };
    Ok(Choice { variation: variation.ok_or_else(refusal)?, timing })
}

/// Refuses a fault that none of the IUTs in use can show.
pub fn check_faults(faults: &[Choice], roles: &[Role]) -> Result<(), String> {
    let idle = faults.iter().find(|fault| !roles.iter().any(|role| fault.variation.parties.includes(party(*role))));
    idle.map_or(Ok(()), |fault| {
        Err(format!("--fault {fault} needs a bundled IUT that has it; `mwi-ttf list --faults` says which do"))
    })
}

static WAS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Ctrl-C, SIGTERM, and the terminal going away.
pub struct Interruptions([Signal; 3]);

impl Interruptions {
    /// Also frees the command from waiting for its console, where no signal would reach it.
    pub fn catch() -> std::io::Result<Self> {
        write_in_background()?;
        Ok(Self([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?, signal(SignalKind::hangup())?]))
    }

    /// Waits for the next signal, and gives its name.
    pub async fn next(&mut self) -> &'static str {
        let [interrupt, terminate, hangup] = &mut self.0;
        let name = tokio::select! {
            _ = interrupt.recv() => "Ctrl-C",
            _ = terminate.recv() => "SIGTERM",
            _ = hangup.recv() => "SIGHUP",
        };
        WAS_INTERRUPTED.store(true, Ordering::Relaxed);
        name
    }
}

/// Waits until the console has taken all output. After a signal, a console that takes nothing is given up.
pub fn finish_output() -> std::io::Result<()> {
    const TURN: Duration = Duration::from_millis(50);
    const PATIENCE: Duration = Duration::from_secs(2);
    let mut unwritten = await_console(TURN);
    if unwritten == 0 {
        return Ok(());
    }
    block_on(Clock::Real, async {
        let mut interruptions = Interruptions::catch()?;
        let mut progressed = Instant::now();
        while unwritten > 0 && !(WAS_INTERRUPTED.load(Ordering::Relaxed) && progressed.elapsed() > PATIENCE) {
            let _ = tokio::time::timeout(Duration::from_millis(1), interruptions.next()).await;
            if std::mem::replace(&mut unwritten, await_console(TURN)) != unwritten {
                progressed = Instant::now();
            }
        }
        Ok(())
    })?
}
