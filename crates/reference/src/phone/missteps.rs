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
pub struct Careless<'a>(pub &'a dyn Protector, pub &'a Node<Phone>);

impl Protector for Careless<'_> {
    fn server_port(&self) -> u16 {
        self.0.server_port()
    }

    fn reserve(&self, peer: SocketAddr) -> io::Result<ProtectedPorts> {
        self.0.reserve(peer)
    }

    fn establish(&self, mut agreement: Agreement) {
        let Self(port, node) = self;
        agreement.theirs.spi_s ^= u32::from(node.has(Quirk::UsesWrongSpi));
        agreement.keys.integrity[0] ^= u8::from(node.has(Quirk::UsesWrongKey));
        if node.has(Quirk::UsesWrongPort) {
            agreement.own.port_c = agreement.own.port_s;
        }
        port.establish(agreement);
    }

    fn dissolve(&self) {
        self.0.dissolve();
    }
}

pub fn alter_security_verify(node: &Node<Phone>, request: &mut Draft) {
    if request.start_line.starts_with("SUBSCRIBE ") && node.has(Quirk::AltersSecurityVerify) {
        request.edit("Security-Verify", |list| list.replacen("spi-c=", "spi-c=1", 1));
    }
}
