//! Proves `explore`: no legal style alarms it on any network, and it finds each latent fault.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use mwi_net::Impairments;
use mwi_reference::variations::{ActiveVariations, Quirk, Variation};

use super::faults::always;
use super::impairments::impairments_of;
use super::map_in_parallel;
use super::trial::{Rig, on_bed, trial};
use crate::engine::Pace;
use crate::explore::{self, EndsAt, Plan, Progress, Report};
use crate::lab::party;
use crate::profile::{ActionKind, Events, Mwi, Profile, Role};
use crate::record::{Case, Verdict};
use crate::report::counted;

/// The longest test purpose that may be written for a latent fault. A phone must be started, and its requests awaited.
const MOST_STEPS_FOR_AS: usize = 15;
const MOST_STEPS_FOR_UE: usize = 20;
/// An AS may openly end a subscription that the sequence meant to keep, and a UE need not register.
const EVASIVE_STYLES: [Quirk; 3] = [Quirk::GrantsRefreshNothing, Quirk::HandsOver, Quirk::SkipsRegistration];
/// The latent faults that break no MUST.
const ONLY_WARNED: [Quirk; 3] =
    [Quirk::RefusesSecondFetch, Quirk::HangUpRestoresDisplay, Quirk::ChallengeStopsRefreshes];
/// More than there are styles, so that each meets a phone's openings.
const SEEDS_WITH_OPENINGS: u64 = 200;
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

/// The proof for the IUT of one role.
pub struct Exploration {
    role: Role,
    seeds: u64,
    styles: usize,
    on_good_network: Sequences,
    on_bad_network: Sequences,
    latent: usize,
    found: Vec<Found>,
    pub problems: Vec<String>,
}

/// Each seed meets every legal style with one random sequence, on a good network and on a bad one.
pub fn prove(role: Role, seeds: u64) -> Result<Exploration, Box<dyn std::error::Error>> {
    let profile = Rig::new()?.profile(role).clone();
    let of_iut = Variation::all().filter(|variation| variation.parties.includes(party(role)));
    let styles: Vec<&'static Variation> = of_iut.clone().filter(|variation| variation.legal).collect();
    let latent: Vec<&'static Variation> = of_iut.filter(|variation| variation.is_latent()).collect();
    let mut whole = Exploration {
        role,
        seeds,
        styles: styles.len(),
        on_good_network: Sequences::default(),
        on_bad_network: Sequences::default(),
        latent: latent.len(),
        found: Vec::new(),
        problems: Vec::new(),
    };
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
    ends_at: EndsAt,
) -> Result<(Progress, Vec<Report>), String> {
    // A phone's openings cost more than a sequence, and are the same for each seed.
    let has_openings = profile.iut.role == Role::As || seed < SEEDS_WITH_OPENINGS;
    let plan = Plan { seed, length: LENGTH, most_sequences, has_openings, ends_at, pace: Pace::default() };
    on_bed(profile, Rc::new(ActiveVariations::new([always(variation)])), impairments, seed, async |bed| {
        let mut reports = Vec::new();
        let mut publish = |report| reports.push(report);
        let progress = Rc::new(Cell::default());
        explore::run(bed, plan, &progress, &mut publish).await.map_err(|cause| cause.to_string())?;
        Ok((progress.get(), reports))
    })?
}

/// Some seeds do without an action or without counts, or have another kind of MWI or RFC 6665, since each changes what is
/// asked of the IUT.
fn varied(profile: &Profile, style: &Variation, rng: &mut fastrand::Rng) -> Arc<Profile> {
    let mut profile = profile.clone();
    if profile.iut.role == Role::Ue {
        match rng.u8(..10) {
            0 => profile.iut.mwi = Mwi::Unsolicited,
            1 | 2 => profile.iut.mwi = Mwi::Both,
            3 => profile.actions.remove(ActionKind::Register),
            _ => {}
        }
    } else if rng.u8(..4) == 0 || (style.is(Quirk::StartsFilled) && rng.bool()) {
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
    let (progress, reports) =
        explore(&profile, style, impairments, seed, 1, EndsAt::FirstFailure).map_err(|cause| problem(&cause))?;
    let mut tester_breaches = reports.iter().flat_map(|report| &report.case.tester_breaches);
    if let Some(breach) = tester_breaches.find(|breach| !breach.deliberate) {
        return Err(problem(&breach.to_string()));
    }
    let may_be_doubted = is_bad || EVASIVE_STYLES.into_iter().any(|quirk| style.is(quirk));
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
    let only_warns = ONLY_WARNED.into_iter().any(|quirk| fault.is(quirk));
    let ends_at = if only_warns { EndsAt::FirstFinding } else { EndsAt::FirstFailure };
    let (progress, reports) = explore(profile, fault, Impairments::default(), 0, MOST_SEQUENCES, ends_at)?;
    let shows_fault = |case: &Case| {
        if only_warns {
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
    if steps > if profile.iut.role == Role::Ue { MOST_STEPS_FOR_UE } else { MOST_STEPS_FOR_AS } {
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
        writeln!(
            out,
            "Explore, {}:      {} on each of {} legal styles",
            self.role.lane(),
            counted(self.seeds, "seed"),
            self.styles
        )?;
        for (network, Sequences { agreed, inconclusive }) in
            [("good", &self.on_good_network), ("bad", &self.on_bad_network)]
        {
            writeln!(out, "                  {network} network: {agreed} sequences pass, {inconclusive} inconc")?;
        }
        let (found, latent) = (self.found.len(), self.latent);
        write!(out, "                  {found} of {latent} latent faults found within {slowest} sequences, ")?;
        writeln!(out, "and shrunk to at most {longest} steps")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first shrunk sequence for a fault of the bundled UE.
    fn first_finding(fault: &str, mwi: Mwi) -> Case {
        let mut profile = Profile::clone(Rig::new().unwrap().profile(Role::Ue));
        profile.iut.mwi = mwi;
        let variation = Variation::all().find(|variation| variation.name == fault).unwrap();
        let (_, reports) =
            explore(&Arc::new(profile), variation, Impairments::default(), 0, 150, EndsAt::FirstFinding).unwrap();
        let first = reports.into_iter().find(|report| report.case.id.ends_with("_001"));
        first.unwrap_or_else(|| panic!("{fault} is not found")).case
    }

    #[test]
    fn each_kind_of_demand_on_a_phone_can_be_broken() {
        for (fault, id, requirement) in [
            ("hangs-on-unsolicited", "FOUND_001", "notify-answered-promptly"),
            ("refuses-early-notify", "FOUND_001", "early-notify-accepted"),
            ("refuses-message-headers", "FOUND_001", "summary-type-understood"),
            ("no-transactions", "FOUND_001", "copy-gets-same-response"),
            ("refuses-pending", "WARNED_001", "notify-answered-200"),
            ("dark-after-register", "WARNED_001", "summary-shown"),
            ("ignores-time-left", "WARNED_001", "active-expires-adopted"),
            ("drops-challenged-refresh", "WARNED_001", "challenge-answered"),
            ("no-unsubscribe", "WARNED_001", "unsubscribes-at-logoff"),
        ] {
            let case = first_finding(fault, Mwi::Subscription);
            let finding = case.failures.first().or(case.warnings.first()).unwrap();
            assert_eq!((case.id.as_str(), finding.requirement.as_deref()), (id, Some(requirement)), "{fault}");
        }
        for (fault, title) in [
            ("no-refresh", "The phone refreshes in time"),
            ("gives-up", "The phone subscribes anew"),
            ("ignores-reason", "The phone does not subscribe anew"),
            ("lamp-stays-on", "The phone shows the latest summary"),
        ] {
            let found = first_finding(fault, Mwi::Subscription).about.title;
            assert!(found.starts_with(title), "{fault}: {found}");
        }
        assert_eq!(
            first_finding("lamp-stays-on", Mwi::Unsolicited).failures[0].requirement.as_deref(),
            Some("unsolicited-shown")
        );
    }

    /// In the first, loss delays a response and spares the probes. In the others, it lets another mailbox come first.
    #[test]
    fn rare_losses_raise_no_alarm() {
        let profile = Rig::new().unwrap().profile(Role::Ue).clone();
        for (seed, name) in [(7576, "trying"), (8671, "second-mailbox"), (5740, "second-mailbox")] {
            let style = Variation::all().find(|style| style.name == name).unwrap();
            assert_eq!(explore_style(&profile, style, seed, Network::Bad).map(|progress| progress.departed), Ok(0));
        }
    }

    #[test]
    fn a_second_subscription_is_noted_and_is_no_failure() {
        let case = first_finding("retries-at-register", Mwi::Subscription);
        assert_eq!((case.id.as_str(), case.verdict), ("NOTED_001", Verdict::Inconc));
        assert_eq!(case.about.title, "The phone keeps to one subscription at a re-registration");
    }
}
