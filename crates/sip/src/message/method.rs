//! Request methods.

use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Method {
    Subscribe,
    Notify,
    Register,
    Publish,
    Options,
    Message,
    Invite,
    Ack,
    Bye,
    Cancel,
    Info,
    Refer,
    Update,
    Prack,
    /// Any other token; the message keeps its name.
    Extension,
}

impl Method {
    pub const NAMED: [(Self, &'static str); 14] = [
        (Self::Subscribe, "SUBSCRIBE"),
        (Self::Notify, "NOTIFY"),
        (Self::Register, "REGISTER"),
        (Self::Publish, "PUBLISH"),
        (Self::Options, "OPTIONS"),
        (Self::Message, "MESSAGE"),
        (Self::Invite, "INVITE"),
        (Self::Ack, "ACK"),
        (Self::Bye, "BYE"),
        (Self::Cancel, "CANCEL"),
        (Self::Info, "INFO"),
        (Self::Refer, "REFER"),
        (Self::Update, "UPDATE"),
        (Self::Prack, "PRACK"),
    ];

    /// Method names are case-sensitive (RFC 3261 7.1).
    pub fn from_name(name: &str) -> Self {
        Self::NAMED.iter().find(|(_, known)| *known == name).map_or(Self::Extension, |(method, _)| *method)
    }

    pub fn name(self) -> &'static str {
        Self::NAMED.iter().find(|(method, _)| *method == self).map_or("EXTENSION", |(_, name)| name)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name())
    }
}
