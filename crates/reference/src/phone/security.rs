//! The UE's SIM and its security agreement (TS 24.229 5.1.1.5).

use mwi_sip::auth::digest::{
    Algorithm, Challenge, Credentials, {self},
};
use mwi_sip::stack::SecurityClient;
use mwi_sip::{Draft, Message, Peer};

use super::missteps::{Careless, alter_security_verify};
use super::{Phone, PhoneSetup};
use crate::node::Node;
use crate::variations::Quirk;

/// Where a SIM stands that another network has used far more.
const WORN_SEQUENCE: u64 = 1 << 47;

#[derive(Default)]
pub struct Security {
    agreement: Option<SecurityClient>,
    /// The highest sequence number that the SIM has accepted.
    sequence: u64,
    /// The challenge that the next REGISTER turns down, and its `auts`.
    refusal: Option<(Challenge, String)>,
}

impl Security {
    /// Adds what the agreement and the SIM have to say to a request.
    pub fn complete(&mut self, node: &Node<Phone>, setup: &PhoneSetup, request: &mut Draft) {
        if let Some(credentials) = setup.credentials.as_ref().filter(|_| request.start_line.starts_with("REGISTER ")) {
            let uri = request.start_line.split(' ').nth(1).unwrap_or_default().to_owned();
            if let Some((challenge, auts)) = self.refusal.take() {
                request.set("Authorization", challenge.resynchronisation(credentials, &uri, &auts));
            } else if node.protector().is_some() && request.header("Authorization").is_none() {
                request.add("Authorization", digest::unanswered(credentials, uri.trim_start_matches("sip:")));
            }
        }
        if let Some(port) = node.protector() {
            let agreement = self.agreement.get_or_insert_with(|| SecurityClient::new(&node.settings.ipsec));
            // Without a free port it goes out bare, and the network refuses it.
            let _ = agreement.complete(request, setup.proxy.address, port);
            alter_security_verify(node, request);
        }
    }

    /// Takes a challenge to a REGISTER, and gives whether the next REGISTER has anything to say to it.
    pub fn challenged(
        &mut self,
        node: &mut Node<Phone>,
        proxy: Peer,
        credentials: &Credentials,
        response: &Message,
    ) -> bool {
        let challenge = response.header("WWW-Authenticate").and_then(|header| Challenge::parse(header).ok());
        let aka =
            challenge.filter(|challenge| challenge.algorithm == Algorithm::AkaV1Md5).zip(credentials.aka.as_ref());
        if let Some((challenge, keys)) = aka {
            let Ok(offered) = keys.authenticate(&challenge.nonce).map(|found| found.sequence) else { return false };
            if self.sequence == 0 && node.has(Quirk::HasWornSim) {
                self.sequence = WORN_SEQUENCE;
            }
            if offered <= self.sequence {
                self.refusal = keys.auts(&challenge.nonce, self.sequence).ok().map(|auts| (challenge, auts));
                self.agreement.iter_mut().for_each(SecurityClient::withdraw_offer);
                return true;
            }
            self.sequence = offered;
        }
        let Some((agreement, port)) = self.agreement.as_mut().zip(node.protector()) else { return true };
        let agreed = agreement.challenged(response, credentials, proxy.address, &Careless(port, node)).is_ok();
        node.names_server_port |= agreed;
        agreed
    }

    pub fn registered(&mut self) {
        self.agreement.iter_mut().for_each(SecurityClient::registered);
    }

    pub fn reset(&mut self, node: &mut Node<Phone>) {
        if let Some((agreement, port)) = self.agreement.as_mut().zip(node.protector()) {
            agreement.reset(port);
        }
        node.names_server_port = false;
    }

    /// The P-CSCF as the first Route entry names it.
    pub fn proxy(&self, mut proxy: Peer) -> Peer {
        self.agreement.iter().filter_map(SecurityClient::proxy_port).for_each(|port| proxy.address.set_port(port));
        proxy
    }
}
