//! What a REGISTER asks for, as the AS and the S-CSCF both read it.

use mwi_sip::{Address, Peer};

use crate::node::Request;

pub(crate) struct Binding {
    pub contact: String,
    /// Where the REGISTER came from.
    pub source: Peer,
    expires: u32,
}

impl Binding {
    /// `None` for a REGISTER that removes its binding, or names none.
    pub(crate) fn of(register: &Request) -> Option<Self> {
        let contact = register.first_entry("Contact")?;
        let expires = register.binding_expiry(contact);
        if expires == 0 {
            return None;
        }
        Some(Self { contact: Address::uri_of(contact).to_owned(), source: register.source, expires })
    }

    /// The Contact of the 200 that grants the binding.
    pub(crate) fn contact_header(&self) -> String {
        format!("<{}>;expires={}", self.contact, self.expires)
    }
}
