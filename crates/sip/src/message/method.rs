//! Request methods.

use std::fmt;

/// The methods that are known by name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Method {
    /// Opens, refreshes or ends a subscription.
    Subscribe,
    /// Carries the state of a subscription.
    Notify,
    /// Binds a contact to a public identity.
    Register,
    /// Hands event state, such as presence, to a server.
    Publish,
    /// Asks for capabilities, and so shows that a peer is alive.
    Options,
    /// Carries an instant message.
    Message,
    /// Opens or changes a call.
    Invite,
    /// Confirms the final response to an INVITE, and gets no response itself.
    Ack,
    /// Ends a call.
    Bye,
    /// Withdraws a request that has no final response yet.
    Cancel,
    /// Carries application data within a call.
    Info,
    /// Asks the peer to contact a third party.
    Refer,
    /// Changes a session, also before the call is answered.
    Update,
    /// Confirms a reliable provisional response.
    Prack,
    /// Any other token; the message keeps its name.
    Extension,
}

impl Method {
    /// Every method but [`Self::Extension`], with its spelling.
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

    /// The spelling on the wire. An extension's own name is in [`Message::method_name`](crate::Message::method_name).
    pub fn name(self) -> &'static str {
        Self::NAMED.iter().find(|(method, _)| *method == self).map_or("EXTENSION", |(_, name)| name)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name())
    }
}
