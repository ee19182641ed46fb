//! The proof under IPsec, whose faults can show nowhere else.

use std::rc::Rc;
use std::sync::Arc;

use super::faults::always;
use super::trial::trial;
use crate::net::{Impairments, Transport};
use crate::profile::yaml::{FileError, Source};
use crate::profile::{Profile, Role};
use crate::purpose::Purpose;
use crate::record::Verdict;
use crate::reference::variations::{Quirk, Tamper, Variation};

const FAULTS: [Quirk; 5] = [
    Quirk::SubscribesUnprotected,
    Quirk::UsesWrongSpi,
    Quirk::UsesWrongPort,
    Quirk::UsesWrongKey,
    Quirk::AltersSecurityVerify,
];

/// Over UDP and over TCP, a UE must pass with a fresh and with a worn SIM, and fail with each fault.
/// Gives the faults, and the problems.
pub fn prove(purposes: &[Arc<Purpose>]) -> Result<(Vec<&'static str>, Vec<String>), FileError> {
    let faults: Vec<&Variation> =
        Variation::all().filter(|fault| FAULTS.iter().any(|quirk| fault.is(*quirk))).collect();
    let styles = Variation::all().filter(|style| style.is(Quirk::HasWornSim)).map(Some).chain([None]);
    let has_no_preamble =
        |purpose: &&Arc<Purpose>| purpose.role == Role::Ue && purpose.steps.iter().all(|step| !step.given);
    let (mut problems, Some(purpose)) = (Vec::new(), purposes.iter().find(has_no_preamble)) else {
        return Ok(Default::default());
    };
    for transport in [Transport::Udp, Transport::Tcp].map(Transport::token) {
        let text = format!(
            "iut: {{ role: ue, bundled: true, security: ipsec, transport: {transport} }}\n\
             users: {{ served: {{ uri: user1@home1.net, aka: {{ k: {key}, opc: {key} }} }} }}",
            key = "ab".repeat(16)
        );
        let source = Source { name: "the selftest's profile".to_owned(), text: text.into() };
        let profile = Arc::new(Profile::read(&source, ".".into(), None)?);
        for variation in faults.iter().copied().map(Some).chain(styles.clone()) {
            let case =
                trial(&profile, purpose, Rc::new(Tamper::new(variation.map(always))), Impairments::default(), 0).case;
            if case.verdict != if variation.is_none_or(|it| it.legal) { Verdict::Pass } else { Verdict::Fail } {
                let name = variation.map_or("no fault", |it| it.name);
                problems.push(format!(
                    "{}: with IPsec over {transport}, {name} gets {}: {}",
                    purpose.id, case.verdict, case.reason
                ));
            }
        }
    }
    Ok((faults.iter().map(|fault| fault.name).collect(), problems))
}
