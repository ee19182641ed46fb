//! Proves `explore`: no legal style alarms it on any network, and it finds each latent fault.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_net::Impairments;
use mwi_reference::variations::{ActiveVariations, IutSet, Quirk, Variation};

use super::faults::always;
use super::impairments::impairments_of;
use super::map_in_parallel;
use super::trial::{Rig, on_bed, trial};
use crate::engine::Pace;
use crate::explore::{Explorer, Plan, Progress, Report};
use crate::profile::{ActionKind, Events, Profile, Role};
use crate::record::{Case, Verdict};
use crate::report::counted;

const MOST_STEPS: usize = 15;
const LEAST_OPERATIONS: usize = 3;
/// The virtual time of an exploration, which must leave room for an expiry.
const LENGTH: Duration = Duration::from_secs(24 * 3600);
/// A latent fault must show within so many sequences.
const MOST_SEQUENCES: u64 = 500;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Network {
    Good,
    Bad,
}

/// How many sequences agreed with the model, and how many were inconclusive.
#[derive(Default)]
struct Sequences {
    agreed: u64,
    inconclusive: u64,
}

/// A latent fault that was found.
struct Found {
    /// The steps of the test purpose that was written.
    steps: usize,
    /// The sequences that ran until then.
    sequences: u64,
}

#[derive(Default)]
pub struct Exploration {
    seeds: u64,
    styles: usize,
    on_good_network: Sequences,
    on_bad_network: Sequences,
    found: Vec<Found>,
    pub problems: Vec<String>,
}

/// Each seed meets every legal style with one random sequence, on a good network and on a bad one.
pub fn prove(seeds: u64) -> Result<Exploration, Box<dyn std::error::Error>> {
    let profile = Rig::new()?.profile(Role::As).clone();
    let of_as = Variation::all().filter(|variation| variation.parties.includes(IutSet::AS));
    let styles: Vec<&'static Variation> = of_as.clone().filter(|variation| variation.legal).collect();
    let mut whole = Exploration { seeds, styles: styles.len(), ..Exploration::default() };
    let explore_styles = |seed: &u64| {
        let mut results = Vec::new();
        for (index, style) in styles.iter().enumerate() {
            // Each style gets choices of its own.
            let own_seed = seed * styles.len() as u64 + index as u64;
            for network in [Network::Good, Network::Bad] {
                results.push((network, explore_style(&profile, style, own_seed, network)));
            }
        }
        results
    };
    let all_seeds: Vec<u64> = (0..seeds).collect();
    for (network, result) in map_in_parallel(&all_seeds, explore_styles).into_iter().flatten() {
        let sequences = match network {
            Network::Good => &mut whole.on_good_network,
            Network::Bad => &mut whole.on_bad_network,
        };
        match result {
            Ok(progress) => {
                sequences.agreed += progress.agreed;
                sequences.inconclusive += progress.inconclusive;
            }
            Err(problem) => whole.problems.push(problem),
        }
    }
    let latent: Vec<&'static Variation> = of_as.filter(|variation| variation.is_latent()).collect();
    for (fault, result) in latent.iter().zip(map_in_parallel(&latent, |fault| find_fault(&profile, fault))) {
        match result {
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
    seed: u64,
    most_sequences: u64,
) -> Result<(Progress, Vec<Report>), String> {
    let plan = Plan { seed, length: LENGTH, most_sequences, fail_fast: true, pace: Pace::default() };
    on_bed(profile, Rc::new(ActiveVariations::new([always(variation)])), impairments, seed, async |bed| {
        let mut reports = Vec::new();
        let mut publish = |report| reports.push(report);
        let explorer = Explorer::new(bed, plan, &mut publish);
        let progress = explorer.progress();
        explorer.run().await.map_err(|cause| cause.to_string())?;
        Ok((progress.get(), reports))
    })?
}

/// Some seeds do without `clear`, without counts, or with RFC 6665, since each changes what is asked of the AS.
fn varied(profile: &Profile, style: &Variation, rng: &mut fastrand::Rng) -> Arc<Profile> {
    let mut profile = profile.clone();
    if rng.u8(..4) == 0 || (style.is(Quirk::StartsFilled) && rng.bool()) {
        profile.actions.remove(ActionKind::Clear);
    } else if rng.u8(..6) == 0 {
        profile.pics.insert("1.3/2".to_owned(), false);
    }
    if rng.u8(..4) == 0 {
        profile.iut.events = Events::Rfc6665;
    }
    Arc::new(profile)
}

/// Even a violation that no replay repeats is a false alarm, and so is a doubt without cause on a good network.
fn explore_style(
    profile: &Profile,
    style: &'static Variation,
    seed: u64,
    network: Network,
) -> Result<Progress, String> {
    let is_bad = network == Network::Bad;
    let mut rng = fastrand::Rng::with_seed(seed);
    let profile = varied(profile, style, &mut rng);
    let impairments = if is_bad { impairments_of(seed, &mut rng) } else { Impairments::default() };
    let network = if is_bad { "bad" } else { "good" };
    let problem = |text: &str| {
        format!("explore, with seed {seed} and the legal style {} on a {network} network: {text}", style.name)
    };
    let (progress, reports) = explore(&profile, style, impairments, seed, 1).map_err(|cause| problem(&cause))?;
    // These styles openly end a subscription that the sequence meant to keep, as an AS may.
    let may_be_doubted = is_bad || style.is(Quirk::GrantsRefreshNothing) || style.is(Quirk::HandsOver);
    let is_wrong = |report: &&Report| match report.case.verdict {
        Verdict::Pass => report.case.warnings.iter().any(|warning| warning.source.is_some() && warning.rule.is_none()),
        Verdict::Inconc => !may_be_doubted || progress.departed > 0,
        _ => true,
    };
    match reports.iter().find(is_wrong) {
        None if progress.departed == 0 => Ok(progress),
        None => Err(problem(&progress.to_string())),
        Some(Report { case, .. }) => {
            let warning = match case.warnings.first() {
                Some(warning) if case.reason.is_empty() => warning.text.as_str(),
                _ => "",
            };
            Err(problem(&format!(
                "{} gets {}: {}{warning} ({})",
                case.id, case.verdict, case.reason, case.about.purpose
            )))
        }
    }
}

/// The exploration must write a short test purpose that shows the fault and passes without it.
fn find_fault(profile: &Arc<Profile>, fault: &'static Variation) -> Result<Found, String> {
    let (progress, reports) = explore(profile, fault, Impairments::default(), 0, MOST_SEQUENCES)?;
    // A refused fetch only warns, and every other latent fault must fail.
    let shows_fault = |case: &Case| {
        if fault.is(Quirk::RefusesSecondFetch) {
            case.verdict == Verdict::Pass && case.warnings.iter().any(|warning| warning.source.is_some())
        } else {
            case.verdict == Verdict::Fail
        }
    };
    let found = reports.into_iter().find(|report| shows_fault(&report.case));
    let purpose =
        found.and_then(|report| report.purpose).ok_or(format!("{MOST_SEQUENCES} sequences do not find it"))?;
    let run = |tamper| trial(profile, &purpose, Rc::new(tamper), Impairments::default(), 0).case;
    let (with, without) = (run(ActiveVariations::new([always(fault)])), run(ActiveVariations::default()));
    let steps = purpose.steps.len();
    // The text of the purpose has one sentence for each operation.
    let operations = purpose.purpose.matches('.').count();
    if steps > MOST_STEPS {
        Err(format!("its test purpose has {steps} steps: {}", purpose.purpose))
    } else if operations < LEAST_OPERATIONS {
        Err(format!("it is not latent: {}", purpose.purpose))
    } else if shows_fault(&with) && without.verdict == Verdict::Pass && without.warnings.is_empty() {
        Ok(Found { steps, sequences: progress.sequences })
    } else {
        Err(format!("its test purpose gets {} with it, and {} without it", with.verdict, without.verdict))
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let longest = self.found.iter().map(|found| found.steps).max().unwrap_or(0);
        let slowest = self.found.iter().map(|found| found.sequences).max().unwrap_or(0);
        writeln!(out, "Explore:          {} on each of {} legal styles", counted(self.seeds, "seed"), self.styles)?;
        for (network, Sequences { agreed, inconclusive }) in
            [("good", &self.on_good_network), ("bad", &self.on_bad_network)]
        {
            writeln!(out, "                  {network} network: {agreed} sequences pass, {inconclusive} inconc")?;
        }
        let (found, latent) = (self.found.len(), Quirk::LATENT.len());
        write!(out, "                  {found} of {latent} latent faults found within {slowest} sequences, ")?;
        writeln!(out, "and shrunk to at most {longest} steps")
    }
}
