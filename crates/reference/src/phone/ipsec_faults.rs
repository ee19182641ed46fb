//! The faults with which the UE departs from its security agreement.

use std::io;
use std::net::SocketAddr;

use mwi_sip::Draft;
use mwi_sip::auth::protection::{Agreement, Protector};
use mwi_sip::auth::security::ProtectedPorts;

use super::Phone;
use crate::node::Node;
use crate::variations::Quirk;

/// Sets up other associations than the agreed ones, if a fault says so.
pub(super) struct FaultyProtector<'a> {
    pub port: &'a dyn Protector,
    pub node: &'a Node<Phone>,
}

impl Protector for FaultyProtector<'_> {
    fn server_port(&self) -> u16 {
        self.port.server_port()
    }

    fn reserve(&self, peer: SocketAddr) -> io::Result<ProtectedPorts> {
        self.port.reserve(peer)
    }

    fn establish(&self, mut agreement: Agreement) {
        if self.node.has(Quirk::UsesWrongSpi) {
            agreement.theirs.spi_s ^= 1;
        }
        if self.node.has(Quirk::UsesWrongKey) {
            agreement.keys.integrity[0] ^= 1;
        }
        if self.node.has(Quirk::UsesWrongPort) {
            agreement.own.port_c = agreement.own.port_s;
        }
        self.port.establish(agreement);
    }

    fn delete_associations(&self) {
        self.port.delete_associations();
    }
}

pub(super) fn alter_security_verify(node: &Node<Phone>, request: &mut Draft) {
    if request.start_line.starts_with("SUBSCRIBE ") && node.has(Quirk::AltersSecurityVerify) {
        request.edit("Security-Verify", |list| list.replacen("spi-c=", "spi-c=1", 1));
    }
}
