//! The third proof. Faults show that each check can fail, but not that a check is missing. So every test purpose also
//! meets IUTs that do next to nothing, and each pass that remains needs a reason why it is right.

use std::rc::Rc;
use std::sync::Arc;

use mwi_net::Impairments;
use mwi_reference::variations::{ActiveVariations, Quirk, Variation};
use wildmatch::WildMatch;

use super::faults::always;
use super::trial::{Rig, trial};
use crate::lab::party;
use crate::profile::Suite;
use crate::purpose::Purpose;
use crate::record::Verdict;

const ONLY_RECOMMENDED: &str =
    "what it leaves undone is only recommended, and each pass carries a warning that says so";

const ONLY_PUBLISHED: &str = "they judge its answers to PUBLISH, which are right";

const NO_SUBSCRIPTION: &str = "only its subscriptions are broken, and they make none";

/// Test purposes that a degenerate IUT passes, and why the pass is right.
struct RightPass {
    iut: Quirk,
    ids: &'static [&'static str],
    reason: &'static str,
}

#[rustfmt::skip]
const RIGHT_PASSES: &[RightPass] = &[
    RightPass { iut: Quirk::RepeatsConstantState, ids: &["MWI_N03_001", "MWI_N03_002", "MWI_N03_003", "MWI_N03_005", "MWI_N03_009", "MWI_N03_010", "MWI_N03_013"],
        reason: "they ask how a subscription is opened, refreshed and ended, which it does rightly; nothing changes the mailbox" },
    RightPass { iut: Quirk::RepeatsConstantState, ids: &["EXT_AS_020", "EXT_AS_021", "EXT_AS_023", "EXT_AS_024", "EXT_AS_025", "EXT_AS_070", "EXT_AS_072", "EXT_AS_086"],
        reason: "they ask about the headers and the route of a dialog, which it gets right" },
    RightPass { iut: Quirk::RepeatsConstantState, ids: &["EXT_AS_050", "EXT_AS_055", "EXT_AS_056", "EXT_AS_057", "EXT_AS_082", "EXT_AS_083", "EXT_AS_088", "EXT_AS_097"],
        reason: "a 200 and a NOTIFY are a right answer to each of their SUBSCRIBEs" },
    RightPass { iut: Quirk::RepeatsConstantState, ids: &["EXT_AS_044", "EXT_AS_054", "EXT_AS_068"], reason: ONLY_RECOMMENDED },
    RightPass { iut: Quirk::RepeatsConstantState, ids: &["EXT_AS_084", "EXT_AS_085"],
        reason: "they judge its answers to OPTIONS and INVITE, which are right" },
    RightPass { iut: Quirk::RepeatsConstantState, ids: &["MWI_N04_001", "MWI_N04_003", "EXT_AS_065"],
        reason: "they ask where the NOTIFY for a SUBSCRIBE goes, and it goes to the subscriber alone" },
    RightPass { iut: Quirk::NeverNotifies, ids: &["PRES_PS_009", "PRES_PS_011"], reason: ONLY_PUBLISHED },
    RightPass { iut: Quirk::TerminatesAtOnce, ids: &["PRES_PS_009", "PRES_PS_011"], reason: ONLY_PUBLISHED },
    RightPass { iut: Quirk::StaysPending, ids: &["PRES_PS_009", "PRES_PS_011"], reason: ONLY_PUBLISHED },
    RightPass { iut: Quirk::RepeatsConstantState, ids: &["PRES_PS_009", "PRES_PS_011"], reason: ONLY_PUBLISHED },
    RightPass { iut: Quirk::TerminatesAtOnce, ids: &["UNS_AS_*"], reason: NO_SUBSCRIPTION },
    RightPass { iut: Quirk::StaysPending, ids: &["UNS_AS_*"], reason: NO_SUBSCRIPTION },
    RightPass { iut: Quirk::Hangs, ids: &["MWI_U01_001", "MWI_U01_002", "PRES_W_001", "PRES_W_003", "PRES_W_006"],
        reason: "they judge only the first SUBSCRIBE, which is right" },
    RightPass { iut: Quirk::AgreesToEverything, ids: &["MWI_U01_001", "MWI_U01_002", "PRES_W_001", "PRES_W_003", "PRES_W_006", "EXT_UE_021", "EXT_UE_036", "EXT_UE_081"],
        reason: "they judge its first SUBSCRIBE after a start, which is right" },
    RightPass { iut: Quirk::AgreesToEverything, ids: &["EXT_UE_006", "EXT_UE_007", "EXT_UE_008", "EXT_UE_011", "EXT_UE_039", "EXT_UE_071", "EXT_UE_072", "EXT_UE_077", "PRES_W_002", "PRES_W_004", "PRES_W_007"],
        reason: "a 200 is the right answer to each of their NOTIFYs" },
    RightPass { iut: Quirk::AgreesToEverything, ids: &["UNS_UE_00?"],
        reason: "they ask only whether a NOTIFY is accepted; UNS_UE_011 to UNS_UE_015 look at the lamp" },
    RightPass { iut: Quirk::AgreesToEverything, ids: &["EXT_UE_001", "EXT_UE_002", "EXT_UE_003", "EXT_UE_012", "EXT_UE_013", "EXT_UE_014", "EXT_UE_015", "EXT_UE_016", "EXT_UE_029", "EXT_UE_040", "EXT_UE_041", "EXT_UE_042", "EXT_UE_067", "EXT_UE_070"],
        reason: "it must not try again too soon, and it shows that it is alive while it does not" },
    RightPass { iut: Quirk::AgreesToEverything, ids: &["EXT_UE_004", "EXT_UE_005", "EXT_UE_010", "EXT_UE_017", "EXT_UE_018", "PRES_W_005"], reason: ONLY_RECOMMENDED },
    RightPass { iut: Quirk::AgreesToEverything, ids: &["EXT_UE_026", "EXT_UE_030", "EXT_UE_031", "EXT_UE_033", "EXT_UE_038"], reason: ONLY_RECOMMENDED },
    RightPass { iut: Quirk::AgreesToEverything, ids: &["EXT_UE_060", "EXT_UE_062", "EXT_UE_063", "EXT_UE_064", "EXT_UE_069", "EXT_UE_078", "EXT_UE_079", "EXT_UE_080", "EXT_UE_082"], reason: ONLY_RECOMMENDED },
];

pub struct Pass {
    pub purpose: String,
    pub iut: &'static Variation,
    /// `None` for a lab's own test purpose, whose author must judge it.
    pub reason: Option<&'static str>,
}

#[derive(Default)]
pub struct Results {
    pub runs: usize,
    pub passes: Vec<Pass>,
    pub problems: Vec<String>,
}

/// Runs a test purpose against each degenerate IUT of its role.
pub fn run(rig: &Rig, purpose: &Arc<Purpose>) -> Results {
    let mut results = Results::default();
    let id = &purpose.id;
    for iut in Variation::all().filter(|iut| iut.is_degenerate() && iut.parties.includes(party(purpose.role))) {
        let tamper = Rc::new(ActiveVariations::new([always(iut)]));
        let case = trial(rig.profile_for(purpose), purpose, tamper, Impairments::default(), 0).case;
        let is_listed = |ids: &[&str]| ids.iter().any(|pattern| WildMatch::new(pattern).matches(id));
        let reason = RIGHT_PASSES.iter().find(|pass| iut.is(pass.iut) && is_listed(pass.ids)).map(|pass| pass.reason);
        results.runs += 1;
        match (case.verdict, reason) {
            (Verdict::Pass, None) if Suite::of(id).is_some() => {
                results.problems.push(format!("{id}: it passes the degenerate IUT {}, which {}", iut.name, iut.about));
            }
            (Verdict::Pass, Some(ONLY_RECOMMENDED)) if case.warnings.iter().all(|warning| warning.rule.is_some()) => {
                results.problems.push(format!("{id}: it passes the degenerate IUT {} without a warning", iut.name));
            }
            (Verdict::Pass, reason) => results.passes.push(Pass { purpose: id.clone(), iut, reason }),
            (Verdict::Error, _) => results.problems.push(format!("{id}: {} gives an error: {}", iut.name, case.reason)),
            (verdict, Some(_)) => {
                results.problems.push(format!("{id}: it is listed as passing {}, but gets {verdict}", iut.name))
            }
            (_, None) => {}
        }
    }
    results
}
