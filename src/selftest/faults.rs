//! Holds one test purpose against every fault and every legal style, on a perfect network.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use mwi_net::Impairments;
use mwi_reference::variations::{ActiveVariations, Choice, Quirk, Timing, Variation};
use mwi_sip::Transport;

use super::requirements::reported_in;
use super::trial::{Rig, trial};
use crate::engine::{Outcome, obstacle};
use crate::lab::party;
use crate::profile::{ActionKind, Events, Interface, Profile, Role, Term};
use crate::purpose::{Aspect, CheckId, Field, Kind, Purpose, Step};
use crate::record::{Case, Verdict};
use crate::requirement::Breach;

const LEAST_STYLES: usize = 20;
/// The faults that cannot be told from a flaw of the lab, so that the right verdict is `inconc`.
const ONLY_DOUBTED: [Quirk; 6] = [
    Quirk::Floods,
    Quirk::NeverRegistersAgain,
    Quirk::LosesDeposits,
    Quirk::IgnoresClearing,
    Quirk::IgnoresDialling,
    Quirk::ReplacesPending,
];

/// The styles that use a permission which can keep a test purpose from its question, so that `inconc` is right too.
const EVASIVE_STYLES: [Quirk; 8] = [
    Quirk::SkipsRegistration,
    Quirk::NeverExtends,
    Quirk::GrantsRefreshNothing,
    Quirk::ExpiresEarly,
    Quirk::HandsOver,
    Quirk::RejectsLate,
    Quirk::IgnoresNat,
    Quirk::FiltersSlowly,
];

/// What a check looks at, whichever step it is in.
#[derive(PartialEq)]
enum CheckKind {
    Field(Option<Field>),
    Other(Aspect),
}

/// One test purpose's line of the matrix.
pub struct Row {
    pub purpose: Arc<Purpose>,
    pub checks: usize,
    /// The checks that some fault breaks.
    pub proven: BTreeSet<CheckId>,
    /// The faults that fail the test purpose when they strike on every occasion.
    pub failing: Vec<&'static Variation>,
    /// The faults that fail the test purpose, or show as a warning or a doubt.
    pub noticed: BTreeSet<&'static str>,
    /// The standing rules that fired in any run.
    pub fired: BTreeSet<String>,
    /// The requirements that some fault is reported under.
    pub reported: BTreeSet<String>,
    pub styles: usize,
    pub styles_passed: usize,
    pub trials: usize,
    pub problems: Vec<String>,
}

impl Row {
    pub fn fill(rig: &Rig, purpose: &Arc<Purpose>) -> Self {
        let mut row = Self {
            purpose: purpose.clone(),
            checks: purpose.checks().count(),
            proven: BTreeSet::new(),
            failing: Vec::new(),
            noticed: BTreeSet::new(),
            fired: BTreeSet::new(),
            reported: BTreeSet::new(),
            styles: 0,
            styles_passed: 0,
            trials: 0,
            problems: Vec::new(),
        };
        let profile = rig.profile_for(purpose);
        let survey = Rc::new(ActiveVariations::survey(party(purpose.role)));
        let plain = row.run(profile, survey.clone());
        if plain.case.verdict != Verdict::Pass || !plain.case.warnings.is_empty() {
            let warning = plain.case.warnings.first().map_or("", |warning| &warning.text);
            row.problem(format!("the faultless IUT gets {}: {}{warning}", plain.case.verdict, plain.case.reason));
            return row;
        }
        row.try_under_rfc6665(profile);
        row.report_tester_breaches(&plain.case, "the faultless IUT");
        row.try_faults(profile, survey.surveyed());
        row.try_filled_mailbox(profile);
        row.try_styles(profile);
        row.try_over_trunk(profile);
        row.report_unproven();
        row
    }

    fn run(&mut self, profile: &Arc<Profile>, tamper: Rc<ActiveVariations>) -> Outcome {
        self.trials += 1;
        let outcome = trial(profile, &self.purpose, tamper, Impairments::default(), 0);
        self.fired.extend(outcome.case.warnings.iter().filter_map(|warning| warning.rule.clone()));
        outcome
    }

    fn problem(&mut self, text: String) {
        self.problems.push(format!("{}: {text}", self.purpose.id));
    }

    /// A faulty IUT is left out, since the tester's responses have to repeat the flaws of its requests.
    fn report_tester_breaches(&mut self, case: &Case, iut: &str) {
        for breach in case.tester_breaches.iter().filter(|breach| !breach.deliberate) {
            if !self.problems.iter().any(|known| known.contains(&breach.to_string())) {
                self.problem(format!("against {iut}, {breach}"));
            }
        }
    }

    fn is_proven(&self) -> bool {
        self.proven.len() >= self.checks
    }

    fn unproven(&self) -> impl Iterator<Item = CheckId> {
        self.purpose.checks().filter(|check| !self.proven.contains(check))
    }

    /// Each fault on all its occasions; then on single ones, to reach the checks of later steps.
    fn try_faults(&mut self, profile: &Arc<Profile>, occasions: Vec<Choice>) {
        let (first, later): (Vec<Choice>, Vec<Choice>) =
            occasions.into_iter().partition(|choice| choice.timing == Timing::Once(1));
        let mut kinds_broken = BTreeMap::new();
        for choice in &first {
            let broken = self.try_fault(profile, Choice { timing: Timing::Always, ..*choice });
            let kinds: Vec<CheckKind> = broken.iter().map(|check| self.kind_of(*check)).collect();
            kinds_broken.insert(choice.variation.name, kinds);
        }
        // A fault that broke one check is the likeliest to break another of its kind.
        let mut unlikely = Vec::new();
        for choice in later.into_iter().chain(first) {
            let kinds = &kinds_broken[choice.variation.name];
            if self.unproven().any(|check| kinds.contains(&self.kind_of(check))) {
                self.try_fault(profile, choice);
            } else {
                unlikely.push(choice);
            }
        }
        for choice in unlikely {
            if !self.is_proven() {
                self.try_fault(profile, choice);
            }
        }
        self.try_with_malformed_notify(profile);
        self.try_after_recovery(profile);
    }

    /// Tries the faults under RFC 6665 too, if a check counts only there.
    fn try_under_rfc6665(&mut self, profile: &Profile) {
        let mut newer = profile.clone();
        newer.iut.events = Events::Rfc6665;
        let counts_only_there = |check: CheckId| {
            let requirement = self.purpose.steps[check.step].requirement_of(check.aspect);
            let breach = |events| requirement?.basis(events, Some(&self.purpose.id)).map(|basis| basis.breach);
            matches!(breach(profile.iut.events), None | Some(Breach::Permitted))
                && matches!(breach(Events::Rfc6665), Some(Breach::Fails | Breach::Warns))
        };
        if obstacle(&self.purpose, &newer).is_some() {
            return;
        }
        let has_further_checks = self.purpose.checks().any(counts_only_there);
        let newer = Arc::new(newer);
        let survey = Rc::new(ActiveVariations::survey(party(self.purpose.role)));
        let plain = self.run(&newer, survey.clone());
        self.report_tester_breaches(&plain.case, "the faultless IUT under RFC 6665");
        if !has_further_checks {
            return;
        }
        self.try_faults(&newer, survey.surveyed());
        // The other proofs run the failing faults under the usual profile.
        self.failing.clear();
    }

    /// A message that only a fault brings about can only be malformed by a second fault.
    fn try_with_malformed_notify(&mut self, profile: &Arc<Profile>) {
        let Some(malforming) = Variation::all().find(|variation| variation.name == "notify-bare-lf") else { return };
        let mut causes = self.failing.clone();
        causes.extend(Variation::all().find(|fault| fault.is(Quirk::KeepsFirstExpiry)));
        for occasion in 1..=self.purpose.steps.len() as u64 {
            for &fault in &causes {
                self.try_pair(profile, fault, Choice { variation: malforming, timing: Timing::Once(occasion) });
            }
        }
    }

    /// The NOTIFY of an `if_accepted` step comes only from an AS that takes up an unknown dialog or an invalid filter.
    fn try_after_recovery(&mut self, profile: &Arc<Profile>) {
        if !self.purpose.has_step(|kind| matches!(kind, Kind::Expect(expect) if expect.if_accepted)) {
            return;
        }
        let role = party(self.purpose.role);
        for style in
            Variation::all().filter(|style| style.is(Quirk::RecoversDialogs) || style.is(Quirk::ChecksFiltersLate))
        {
            for variation in Variation::all().filter(|fault| !fault.legal && fault.parties.includes(role)) {
                self.try_pair(profile, style, Choice { variation, timing: Timing::Once(2) });
            }
        }
    }

    /// Tries a fault together with another variation, unless every check is proven already.
    fn try_pair(&mut self, profile: &Arc<Profile>, variation: &'static Variation, fault: Choice) {
        if !self.is_proven() {
            let outcome = self.run(profile, Rc::new(ActiveVariations::new([always(variation), fault])));
            self.credit(&outcome);
        }
    }

    fn report_unproven(&mut self) {
        let unproven: Vec<CheckId> = self.unproven().collect();
        for check in unproven {
            let step = &self.purpose.steps[check.step];
            let (origin, what) = match check.aspect {
                Aspect::Matcher(index) => (&step.matchers()[index].origin, step.matchers()[index].field.to_string()),
                aspect => (&step.origin, format!("{aspect:?}").to_lowercase()),
            };
            let place = format!("{}:{}", origin.source.name, origin.place.line);
            self.problem(format!("no fault breaks the check of {what} at {place} (step {})", check.step + 1));
        }
    }

    fn kind_of(&self, check: CheckId) -> CheckKind {
        match check.aspect {
            Aspect::Matcher(index) => CheckKind::Field(
                self.purpose.steps[check.step].matchers().get(index).map(|matcher| matcher.field.clone()),
            ),
            aspect => CheckKind::Other(aspect),
        }
    }

    /// Gives the checks that the fault broke.
    fn try_fault(&mut self, profile: &Arc<Profile>, choice: Choice) -> Vec<CheckId> {
        let outcome = self.run(profile, Rc::new(ActiveVariations::new([choice])));
        self.credit(&outcome);
        let case = &outcome.case;
        let fault = choice.variation;
        tracing::debug!("{} {choice} {} {}", self.purpose.id, case.verdict, case.reason);
        if case.verdict == Verdict::Fail && choice.timing == Timing::Always {
            self.failing.push(fault);
        }
        let named_doubt = case.verdict == Verdict::Inconc && ONLY_DOUBTED.into_iter().any(|quirk| fault.is(quirk));
        if case.verdict == Verdict::Fail || !case.warnings.is_empty() || named_doubt {
            self.noticed.insert(fault.name);
        }
        if case.verdict == Verdict::Error {
            self.problem(format!("the fault {choice} gives an error: {}", case.reason));
        }
        let is_idle = fault.is(Quirk::LosesDeposits) || fault.is(Quirk::IgnoresClearing);
        let is_unfounded = case.verdict == Verdict::Pass
            && case.not_observable.is_empty()
            && fault.is(Quirk::LosesDeposits)
            && needs_deposit(&self.purpose);
        if is_idle && (case.verdict == Verdict::Fail || is_unfounded) {
            self.problem(format!("the action that does nothing, {choice}, gives {}: {}", case.verdict, case.reason));
        }
        outcome.broken
    }

    /// A check is proven when it broke and had the effect that it is meant to have.
    fn credit(&mut self, outcome: &Outcome) {
        self.reported.extend(reported_in(&outcome.case));
        for check in &outcome.broken {
            let step = &self.purpose.steps[check.step];
            let warns = step.advisory.is_some()
                || matches!(check.aspect, Aspect::Matcher(index) if step.matchers()[index].only_warns(Events::Rfc3265));
            let case = &outcome.case;
            let had_effect = match (warns, step.given) {
                // An AS may end a subscription early.
                (false, false) if check.aspect == Aspect::NotEarly && self.purpose.role == Role::As => {
                    case.verdict != Verdict::Pass
                }
                (false, _) if self.may_only_warn(*check) => {
                    case.verdict != Verdict::Pass || !case.warnings.is_empty() || !case.not_observable.is_empty()
                }
                (true, true) if step.advisory.is_some() => !outcome.case.not_observable.is_empty(),
                (true, _) => !outcome.case.warnings.is_empty(),
                (false, true) => outcome.case.verdict == Verdict::Inconc,
                (false, false) => outcome.case.verdict == Verdict::Fail,
            };
            if had_effect && self.purpose.checks().any(|known| known == *check) {
                self.proven.insert(*check);
            }
        }
    }

    /// Whether the check's requirement fails nothing under some event framework.
    fn may_only_warn(&self, check: CheckId) -> bool {
        let requirement = self.purpose.steps[check.step].requirement_of(check.aspect);
        let fails = |events| {
            let basis = requirement.and_then(|requirement| requirement.basis(events, Some(&self.purpose.id)));
            basis.is_some_and(|basis| basis.breach == Breach::Fails)
        };
        match check.aspect {
            Aspect::WellFormed | Aspect::Belonging => false,
            Aspect::Authorized | Aspect::Rules | Aspect::Pattern => requirement.is_some(),
            _ => requirement.is_some() && !Events::all().all(fails),
        }
    }

    /// Messages that were there before must not turn a failure into a pass.
    fn try_filled_mailbox(&mut self, profile: &Profile) {
        let uncleared = without_clear(profile);
        if !needs_deposit(&self.purpose) || obstacle(&self.purpose, &uncleared).is_some() {
            return;
        }
        let Some(filled) = Variation::all().find(|style| style.is(Quirk::StartsFilled)) else { return };
        // With unknown contents, a count that is always one too high is the true count of another mailbox.
        for fault in self.failing.clone().into_iter().filter(|fault| fault.name != "counts-new-too-high") {
            if self.run(&uncleared, Rc::new(ActiveVariations::new([always(filled), always(fault)]))).case.verdict
                == Verdict::Pass
            {
                self.problem(format!("the fault {} fails it, but passes with a mailbox that is not empty", fault.name));
            }
        }
    }

    /// Over a trunk the tester knows less of the mailbox. No legal style may fail there, and no failing fault pass
    /// that strikes there at all.
    fn try_over_trunk(&mut self, profile: &Profile) {
        let mut trunk = profile.clone();
        trunk.iut.interface = Interface::Isc;
        if !self.purpose.listens() || obstacle(&self.purpose, &trunk).is_some() {
            return;
        }
        let trunk = Arc::new(trunk);
        let survey = Rc::new(ActiveVariations::survey(party(self.purpose.role)));
        self.run(&trunk, survey.clone());
        let striking = survey.surveyed();
        for fault in self.failing.clone() {
            if striking.iter().any(|choice| choice.variation.name == fault.name) {
                let case = self.run(&trunk, Rc::new(ActiveVariations::new([always(fault)]))).case;
                if case.verdict == Verdict::Pass && case.not_observable.is_empty() {
                    self.problem(format!("the fault {} fails it, but passes over a trunk", fault.name));
                }
            }
        }
        self.try_styles(&trunk);
    }

    fn try_styles(&mut self, profile: &Arc<Profile>) {
        let role = party(self.purpose.role);
        let uncleared = without_clear(profile);
        let runs_uncleared = obstacle(&self.purpose, &uncleared).is_none();
        for style in Variation::all().filter(|style| style.legal && style.parties.includes(role)) {
            // RFC 6665 8.3.1 has withdrawn the 202.
            if style.name == "accepted-202" && profile.iut.events == Events::Rfc6665 {
                continue;
            }
            let profile = if style.is(Quirk::StartsFilled) && runs_uncleared { &uncleared } else { profile };
            let outcome = self.run(profile, Rc::new(ActiveVariations::new([always(style)])));
            let case = &outcome.case;
            self.report_tester_breaches(case, style.name);
            self.styles += 1;
            if case.verdict == Verdict::Pass {
                self.styles_passed += 1;
            }
            let cannot_tell =
                case.verdict == Verdict::Inconc && EVASIVE_STYLES.into_iter().any(|quirk| style.is(quirk));
            if cannot_tell {
                // Only a permission breaks a check that rests on one.
                self.credit(&outcome);
            } else if case.verdict != Verdict::Pass {
                self.problem(format!("the legal style {} gets {}: {}", style.name, case.verdict, case.reason));
            }
        }
        if self.styles_passed < LEAST_STYLES {
            self.problem(format!("it passes only {} legal styles", self.styles_passed));
        }
    }
}

pub fn always(variation: &'static Variation) -> Choice {
    Choice { variation, timing: Timing::Always }
}

/// The profile under which a mailbox that starts filled stays filled.
fn without_clear(profile: &Profile) -> Arc<Profile> {
    let mut profile = profile.clone();
    profile.actions.remove(ActionKind::Clear);
    Arc::new(profile)
}

fn needs_deposit(purpose: &Purpose) -> bool {
    let deposits = |step: &Step| matches!(&step.kind, Kind::Act(act) if act.kind == ActionKind::Deposit);
    purpose.steps.iter().any(|step| step.advisory.is_none() && deposits(step))
}

/// The standing rules that a variation of the AS breaks.
pub struct BrokenRules {
    pub variation: &'static str,
    pub rules: Vec<String>,
    pub requirements: Vec<String>,
}

/// Runs each variation of the AS over TCP and under RFC 6665, which have rules of their own. It meets the first test
/// purpose, and the first that watches for retransmissions.
pub fn under_other_settings(rig: &Rig, purposes: &[Arc<Purpose>]) -> Vec<BrokenRules> {
    let of_as = || purposes.iter().filter(|purpose| purpose.role == Role::As);
    let watching = of_as().find(|purpose| purpose.has_step(|kind| matches!(kind, Kind::Retransmissions(_))));
    let mut profile = Profile::clone(rig.profile(Role::As));
    profile.iut.transport = Some(Transport::Tcp);
    profile.iut.events = Events::Rfc6665;
    let profile = Arc::new(profile);
    let mut all = Vec::new();
    for purpose in of_as().take(1).chain(watching) {
        for variation in Variation::all().filter(|variation| variation.parties.includes(party(Role::As))) {
            let tamper = Rc::new(ActiveVariations::new([always(variation)]));
            let case = trial(&profile, purpose, tamper, Impairments::default(), 0).case;
            let requirements = reported_in(&case).collect();
            let rules = case.warnings.into_iter().filter_map(|warning| warning.rule).collect();
            all.push(BrokenRules { variation: variation.name, rules, requirements });
        }
    }
    all
}
