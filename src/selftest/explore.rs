//! Proves `explore`: no legal style alarms it on any network, and it finds each latent fault.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_net::Impairments;
use mwi_reference::variations::{Parties, Quirk, Tamper, Variation};

use super::faults::always;
use super::impairments::impairments_of;
use super::side_by_side;
use super::trial::{Rig, on_bed, trial};
use crate::engine::Pace;
use crate::explore::{Explorer, Plan, Progress, Report};
use crate::profile::{ActionKind, Events, Profile, Role};
use crate::record::Verdict;
use crate::report::counted;

const MOST_STEPS: usize = 15;
const LEAST_OPERATIONS: usize = 3;
/// In virtual time. It must leave room for an expiry.
const LENGTH: Duration = Duration::from_secs(24 * 3600);
/// A latent fault must show within so many sequences.
const PATIENCE: u64 = 500;

#[derive(Default)]
pub struct Exploration {
    seeds: u64,
    styles: usize,
    /// The sequences that agreed with the model and those that were inconclusive, on the good and on the bad networks.
    sequences: [(u64, u64); 2],
    /// For each latent fault that was found: the steps of its test purpose, and the sequences that it took.
    found: Vec<(usize, u64)>,
    pub problems: Vec<String>,
}

/// Each seed meets every legal style with one random sequence, on a good network and on a bad one.
pub fn prove(seeds: u64) -> Result<Exploration, Box<dyn std::error::Error>> {
    let profile = Rig::new()?.profile(Role::As).clone();
    let of_as = Variation::all().filter(|variation| variation.parties.includes(Parties::AS));
    let styles: Vec<&'static Variation> = of_as.clone().filter(|variation| variation.legal).collect();
    let mut whole = Exploration { seeds, styles: styles.len(), ..Exploration::default() };
    let meet_all = |seed: &u64| {
        // Each style gets choices of its own.
        let meetings = (seed * styles.len() as u64..).zip(&styles).flat_map(|pair| [(pair, false), (pair, true)]);
        meetings.map(|((seed, style), is_bad)| (is_bad, meet_style(&profile, style, seed, is_bad))).collect::<Vec<_>>()
    };
    for (is_bad, met) in side_by_side(&(0..seeds).collect::<Vec<_>>(), meet_all).into_iter().flatten() {
        let (agreed, inconclusive) = &mut whole.sequences[usize::from(is_bad)];
        match met {
            Ok(progress) => {
                (*agreed, *inconclusive) = (*agreed + progress.agreed, *inconclusive + progress.inconclusive)
            }
            Err(problem) => whole.problems.push(problem),
        }
    }
    let latent: Vec<&'static Variation> = of_as.filter(|variation| variation.is_latent()).collect();
    for (fault, hunted) in latent.iter().zip(side_by_side(&latent, |fault| hunt(&profile, fault))) {
        match hunted {
            Ok(found) => whole.found.push(found),
            Err(problem) => whole.problems.push(format!("explore, with the fault {}: {problem}", fault.name)),
        }
    }
    Ok(whole)
}

fn explore(
    profile: &Arc<Profile>,
    variation: &'static Variation,
    impairments: Impairments,
    (seed, most_sequences): (u64, u64),
) -> Result<(Progress, Vec<Report>), String> {
    let plan = Plan { seed, length: LENGTH, most_sequences, fail_fast: true, pace: Pace::default() };
    on_bed(profile, Rc::new(Tamper::new([always(variation)])), impairments, seed, async |bed| {
        let mut reports = Vec::new();
        let mut publish = |report| reports.push(report);
        let explorer = Explorer::new(bed, plan, &mut publish);
        let progress = explorer.progress();
        explorer.run().await.map_err(|cause| cause.to_string())?;
        Ok((progress.get(), reports))
    })?
}

/// Some seeds do without `clear`, without counts, or with RFC 6665, since each changes what is asked of the AS.
fn varied(profile: &Profile, style: &Variation, dice: &mut fastrand::Rng) -> Arc<Profile> {
    let mut profile = profile.clone();
    if dice.u8(..4) == 0 || (style.is(Quirk::StartsFilled) && dice.bool()) {
        profile.actions.remove(ActionKind::Clear);
    } else if dice.u8(..6) == 0 {
        profile.pics.insert("1.3/2".to_owned(), false);
    }
    if dice.u8(..4) == 0 {
        profile.iut.events = Events::Rfc6665;
    }
    Arc::new(profile)
}

/// Even a violation that no replay repeats is a false alarm, and so is any doubt on a good network.
fn meet_style(profile: &Profile, style: &'static Variation, seed: u64, is_bad: bool) -> Result<Progress, String> {
    let mut dice = fastrand::Rng::with_seed(seed);
    let profile = varied(profile, style, &mut dice);
    let impairments = if is_bad { impairments_of(seed, &mut dice) } else { Impairments::default() };
    let network = if is_bad { "bad" } else { "good" };
    let problem = |text: &str| {
        format!("explore, with seed {seed} and the legal style {} on a {network} network: {text}", style.name)
    };
    let (progress, reports) = explore(&profile, style, impairments, (seed, 1)).map_err(|cause| problem(&cause))?;
    let is_wrong = |report: &&Report| match report.case.verdict {
        Verdict::Pass => report.case.warnings.iter().any(|warning| warning.source.is_some() && warning.rule.is_none()),
        Verdict::Inconc => !is_bad || progress.departed > 0,
        _ => true,
    };
    match reports.iter().find(is_wrong) {
        None if progress.departed == 0 => Ok(progress),
        None => Err(problem(&progress.to_string())),
        Some(Report { case, .. }) => {
            let warning = case.warnings.first().filter(|_| case.reason.is_empty()).map_or("", |warning| &warning.text);
            Err(problem(&format!(
                "{} gets {}: {}{warning} ({})",
                case.id, case.verdict, case.reason, case.about.purpose
            )))
        }
    }
}

/// Gives the number of steps in the test purpose that was written, and of the sequences that ran.
fn hunt(profile: &Arc<Profile>, fault: &'static Variation) -> Result<(usize, u64), String> {
    let (progress, reports) = explore(profile, fault, Impairments::default(), (0, PATIENCE))?;
    let found = reports.into_iter().find(|report| report.case.verdict == Verdict::Fail);
    let purpose = found.and_then(|report| report.purpose).ok_or(format!("{PATIENCE} sequences do not find it"))?;
    let verdict = |tamper| trial(profile, &purpose, Rc::new(tamper), Impairments::default(), 0).case.verdict;
    let (steps, operations) = (purpose.steps.len(), purpose.purpose.matches('.').count());
    match (verdict(Tamper::new([always(fault)])), verdict(Tamper::default())) {
        _ if steps > MOST_STEPS => Err(format!("its test purpose has {steps} steps: {}", purpose.purpose)),
        _ if operations < LEAST_OPERATIONS => Err(format!("it is not latent: {}", purpose.purpose)),
        (Verdict::Fail, Verdict::Pass) => Ok((steps, progress.sequences)),
        (with, without) => Err(format!("its test purpose gets {with} with it, and {without} without it")),
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (steps, sequences): (Vec<usize>, Vec<u64>) = self.found.iter().copied().unzip();
        let (longest, slowest) = (steps.iter().max().unwrap_or(&0), sequences.iter().max().unwrap_or(&0));
        writeln!(out, "Explore:          {} on each of {} legal styles", counted(self.seeds, "seed"), self.styles)?;
        for (network, (agreed, inconclusive)) in ["good", "bad"].into_iter().zip(self.sequences) {
            writeln!(out, "                  {network} network: {agreed} sequences pass, {inconclusive} inconc")?;
        }
        let (found, latent) = (self.found.len(), Quirk::LATENT.len());
        write!(out, "                  {found} of {latent} latent faults found within {slowest} sequences, ")?;
        writeln!(out, "and shrunk to at most {longest} steps")
    }
}
