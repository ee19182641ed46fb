//! The UE's SIM and its security agreement (TS 24.229 5.1.1.5).

use mwi_sip::auth::digest::{self, Algorithm, Challenge, Credentials};
use mwi_sip::stack::SecurityClient;
use mwi_sip::{Draft, Message, Peer};

use super::ipsec_faults::{FaultyProtector, alter_security_verify};
use super::{Phone, PhoneSetup};
use crate::node::Node;
use crate::variations::Quirk;

/// The sequence number of a SIM that another network has used far more.
const WORN_SEQUENCE: u64 = 1 << 47;

#[derive(Default)]
pub(super) struct Security {
    agreement: Option<SecurityClient>,
    /// The highest sequence number that the SIM has accepted.
    sequence: u64,
    /// Set when the next REGISTER must ask the network to resynchronise.
    resynchronisation: Option<Resynchronisation>,
}

struct Resynchronisation {
    refused: Challenge,
    auts: String,
}

impl Security {
    /// Adds what the agreement and the SIM have to say to a request.
    pub(super) fn complete(&mut self, node: &Node<Phone>, setup: &PhoneSetup, request: &mut Draft) {
        if request.start_line.starts_with("REGISTER ")
            && let Some(credentials) = &setup.credentials
        {
            let uri = request.start_line.split(' ').nth(1).unwrap_or_default().to_owned();
            if let Some(Resynchronisation { refused, auts }) = self.resynchronisation.take() {
                request.set("Authorization", refused.resynchronisation(credentials, &uri, &auts));
            } else if node.protector().is_some() && request.header("Authorization").is_none() {
                request.add("Authorization", digest::unanswered(credentials, uri.trim_start_matches("sip:")));
            }
        }
        if let Some(port) = node.protector() {
            let agreement = self.agreement.get_or_insert_with(|| SecurityClient::new(&node.settings.ipsec));
            // Without a free port the request goes out unprotected, and the network refuses it.
            let _ = agreement.complete(request, setup.proxy.address, port);
            alter_security_verify(node, request);
        }
    }

    /// Takes a challenge to a REGISTER, and gives whether the next REGISTER has anything to say to it.
    pub(super) fn challenged(
        &mut self,
        node: &mut Node<Phone>,
        proxy: Peer,
        credentials: &Credentials,
        response: &Message,
    ) -> bool {
        let challenge = response.header("WWW-Authenticate").and_then(|header| Challenge::parse(header).ok());
        if let Some(challenge) = challenge
            && challenge.algorithm == Algorithm::AkaV1Md5
            && let Some(keys) = &credentials.aka
        {
            let Ok(offered) = keys.authenticate(&challenge.nonce).map(|found| found.sequence) else { return false };
            if self.sequence == 0 && node.has(Quirk::HasWornSim) {
                self.sequence = WORN_SEQUENCE;
            }
            if offered <= self.sequence {
                let auts = keys.auts(&challenge.nonce, self.sequence).ok();
                self.resynchronisation = auts.map(|auts| Resynchronisation { refused: challenge, auts });
                if let Some(agreement) = &mut self.agreement {
                    agreement.withdraw_offer();
                }
                return true;
            }
            self.sequence = offered;
        }
        let Some((agreement, port)) = self.agreement.as_mut().zip(node.protector()) else { return true };
        let agreed =
            agreement.challenged(response, credentials, proxy.address, &FaultyProtector { port, node }).is_ok();
        if agreed {
            node.names_server_port = true;
        }
        agreed
    }

    pub(super) fn registered(&mut self) {
        if let Some(agreement) = &mut self.agreement {
            agreement.registered();
        }
    }

    pub(super) fn reset(&mut self, node: &mut Node<Phone>) {
        if let Some((agreement, port)) = self.agreement.as_mut().zip(node.protector()) {
            agreement.reset(port);
        }
        node.names_server_port = false;
    }

    /// The P-CSCF as the first Route entry names it.
    pub(super) fn proxy(&self, mut proxy: Peer) -> Peer {
        if let Some(port) = self.agreement.as_ref().and_then(SecurityClient::proxy_port) {
            proxy.address.set_port(port);
        }
        proxy
    }
}
