//! The proof under IPsec, whose faults can show nowhere else.

use std::rc::Rc;
use std::sync::Arc;

use mwi_net::Impairments;
use mwi_reference::variations::{ActiveVariations, Quirk, Variation};
use mwi_sip::Transport;

use super::faults::always;
use super::requirements::reported_in;
use super::trial::trial;
use crate::profile::yaml::{FileError, Source};
use crate::profile::{Profile, Role};
use crate::purpose::Purpose;
use crate::record::Verdict;

const FAULTS: [Quirk; 5] = [
    Quirk::SubscribesUnprotected,
    Quirk::UsesWrongSpi,
    Quirk::UsesWrongPort,
    Quirk::UsesWrongKey,
    Quirk::AltersSecurityVerify,
];

fn profile(transport: &str) -> Result<Arc<Profile>, FileError> {
    let text = format!(
        "iut: {{ role: ue, bundled: true, security: ipsec, transport: {transport} }}\n\
             users: {{ served: {{ uri: user1@home1.net, aka: {{ k: {key}, opc: {key} }} }} }}",
        key = "ab".repeat(16)
    );
    let source = Source { name: "the selftest's profile".to_owned(), text: text.into() };
    Profile::read(&source, ".".into(), None).map(Arc::new)
}

#[derive(Default)]
pub struct IpsecProof {
    /// The names of the faults that were tried.
    pub faults: Vec<&'static str>,
    /// The requirements that those are reported under.
    pub requirements: Vec<String>,
    pub problems: Vec<String>,
}

/// Over UDP and over TCP, a UE must pass with a fresh and with a worn SIM, and fail with each fault.
pub fn prove(purposes: &[Arc<Purpose>]) -> Result<IpsecProof, FileError> {
    let is_ue_without_preamble =
        |purpose: &&Arc<Purpose>| purpose.role == Role::Ue && purpose.steps.iter().all(|step| !step.given);
    let Some(purpose) = purposes.iter().find(is_ue_without_preamble) else { return Ok(IpsecProof::default()) };
    let faults: Vec<&Variation> =
        Variation::all().filter(|fault| FAULTS.iter().any(|quirk| fault.is(*quirk))).collect();
    let mut variations: Vec<Option<&Variation>> = faults.iter().copied().map(Some).collect();
    variations.extend(Variation::all().filter(|style| style.is(Quirk::HasWornSim)).map(Some));
    variations.push(None);
    let mut problems = Vec::new();
    let mut requirements = Vec::new();
    for transport in [Transport::Udp, Transport::Tcp].map(Transport::token) {
        let profile = profile(transport)?;
        for variation in &variations {
            let tamper = Rc::new(ActiveVariations::new(variation.map(always)));
            let case = trial(&profile, purpose, tamper, Impairments::default(), 0).case;
            let is_legal = variation.is_none_or(|variation| variation.legal);
            requirements.extend(reported_in(&case));
            let expected = if is_legal { Verdict::Pass } else { Verdict::Fail };
            for breach in case.tester_breaches.iter().filter(|breach| is_legal && !breach.deliberate) {
                problems.push(format!("{}: with IPsec over {transport}, {breach}", purpose.id));
            }
            if case.verdict != expected {
                let name = variation.map_or("no fault", |variation| variation.name);
                problems.push(format!(
                    "{}: with IPsec over {transport}, {name} gets {}: {}",
                    purpose.id, case.verdict, case.reason
                ));
            }
        }
    }
    Ok(IpsecProof { faults: faults.iter().map(|fault| fault.name).collect(), requirements, problems })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::profile::Suite;
    use crate::purpose::{Catalogue, Selection};
    use crate::record::EventKind;

    fn phone_purposes() -> Vec<Arc<Purpose>> {
        let selection = Selection { suite: Suite::Etsi, patterns: &[], role: Some(Role::Ue) };
        Catalogue::load(None).unwrap().select(selection).unwrap()
    }

    #[test]
    fn each_fault_fails_and_a_sound_phone_passes() {
        let IpsecProof { faults, problems, .. } = prove(&phone_purposes()).unwrap();
        assert_eq!((faults.len(), problems), (FAULTS.len(), Vec::new()));
    }

    #[test]
    fn no_protected_notify_asks_for_rport() {
        for transport in ["udp", "tcp"] {
            let profile = profile(transport).unwrap();
            let case = trial(&profile, &phone_purposes()[0], Rc::default(), Impairments::default(), 0).case;
            let mut ports_asked_for = Vec::new();
            for event in &case.timeline {
                if let EventKind::Message(hop) = &event.what
                    && hop.message.method() == Some(mwi_sip::Method::Notify)
                {
                    ports_asked_for.push(hop.message.top_via().unwrap().params.get("rport"));
                }
            }
            assert!(!ports_asked_for.is_empty() && ports_asked_for.iter().all(Option::is_none), "{transport}");
        }
    }

    #[test]
    fn a_bad_network_fails_no_sound_phone() {
        let impairments =
            Impairments { loss: 0.05, duplication: 0.1, jitter: Duration::from_millis(200), ..Default::default() };
        for (seed, purpose) in (0..56).zip(phone_purposes().iter().cycle()) {
            let profile = profile([Transport::Udp, Transport::Tcp][seed as usize % 2].token()).unwrap();
            let case = trial(&profile, purpose, Rc::default(), impairments, seed).case;
            assert_ne!(case.verdict, Verdict::Fail, "{} with seed {seed}: {}", purpose.id, case.reason);
        }
    }
}
