//! IPsec on Gm, as one test purpose meets it: the tester's own side of the agreement, and what the IUT does against it.

use mwi_sip::auth::digest::Credentials;
use mwi_sip::stack::{AgreementError, screen_protection};
use mwi_sip::{Draft, Message, Method};
use tokio::time::Instant;

use super::flow::{Flow, LocalPort};
use super::received::Received;
use crate::engine::agent::Registrar;
use crate::engine::judge::BuiltInCheck;
use crate::engine::log::Log;
use crate::engine::verdict::{Obstacle, StepResult, Stop};
use crate::record::{EventKind, Evidence, Finding};

/// Gives a request of the tester as UE the headers and the ports of its agreement, if it has one.
pub(super) fn protect(request: &Draft, flow: &Flow) -> Option<Draft> {
    let port = flow.port();
    let protector = port.protector()?;
    let mut request = request.clone();
    let mut agreement = port.agreement()?.borrow_mut();
    // Without a free port the request goes out bare, and the P-CSCF refuses it.
    let _ = agreement.complete(&mut request, flow.peer().address, protector);
    let mut rename = |header, old: &str, new: &str| request.edit(header, |value| value.replacen(old, new, 1));
    match agreement.proxy_port() {
        Some(protected) => {
            let proxy = std::net::SocketAddr::new(flow.peer().address.ip(), protected);
            rename("Route", &format!("<sip:{};", flow.peer().address), &format!("<sip:{proxy};"));
        }
        None => {
            rename("Via", port.host_port(), port.entrance());
            rename("Contact", port.host_port(), port.entrance());
        }
    }
    Some(request)
}

/// Takes the final response to a request of the tester as UE. Fails if the agreement cannot go on.
pub(super) fn follow(response: &Message, flow: &Flow, credentials: Option<&Credentials>) -> Result<(), String> {
    let port = flow.port();
    let Some((agreement, protector)) = port.agreement().zip(port.protector()) else { return Ok(()) };
    let mut agreement = agreement.borrow_mut();
    match (response.cseq(), response.status(), credentials) {
        (Some((_, Method::Register)), Some(401), Some(credentials)) => agreement
            .challenged(response, credentials, flow.peer().address, protector)
            .map_err(|error| format!("{error}{HINT}")),
        (Some((_, Method::Register)), Some(200..=299), _) => {
            agreement.registered();
            match agreement.proxy_port() {
                Some(_) => Ok(()),
                None => Err(format!("the P-CSCF took the REGISTER without a security agreement{HINT}")),
            }
        }
        _ => Ok(()),
    }
}

/// Refuses what a peer with IPsec would not take at this port.
pub(super) fn screen(received: &Received, port: &LocalPort, registrar: &Registrar, log: &Log) -> StepResult {
    let screened = match (port.protector(), port.agreement()) {
        (None, _) => return Ok(()),
        (Some(_), Some(_)) => screen_protection(&received.message, &received.protection),
        (Some(_), None) => registrar.screen(&received.message, &received.protection),
    };
    screened.map_err(|error| stop(error, Some(received), log))
}

const HINT: &str = "; check that the IUT is set up for IPsec, or remove `iut.security`";

/// Ends the test purpose, since a real peer would have dropped the message and the lamp would stay dark.
pub(super) fn stop(error: AgreementError, received: Option<&Received>, log: &Log) -> Stop {
    let AgreementError::Breach { header, text } = error else {
        return Obstacle::NoSecurityAgreement { cause: error.to_string() }.into();
    };
    let evidence = match received {
        Some(received) => {
            Evidence { event: log.event_of(received), span: Some(received.message.span_of_header(header)) }
        }
        None => {
            Evidence { event: log.add_evidence(Instant::now(), EventKind::Note { text: text.clone() }), span: None }
        }
    };
    let check = if header.is_empty() { BuiltInCheck::Protection } else { BuiltInCheck::SecurityAgreement };
    let notes = vec!["the profile has `iut.security: ipsec`".to_owned()];
    let finding = check.ground(Finding { text, notes, evidence: Some(evidence), ..Finding::default() });
    if log.in_postamble() {
        log.warn(finding.clone());
    }
    Stop::failure(finding)
}
