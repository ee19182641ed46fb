//! A user at 127.0.0.1:5060 who faces an IUT at 127.0.0.1:5070.

use std::sync::Arc;

use mwi_sip::Transport;

use super::identifiers::Identifiers;
use super::ims_headers::{ImsPosition, ImsRole};
use super::local_address::LocalAddress;
use super::user_agent::UserAgent;
use crate::profile::yaml::Source;
use crate::profile::{Profile, User};

pub fn user() -> Arc<User> {
    let text = "iut: { role: as, bundled: true }\nusers: { served: { uri: ann@home1.net, password: secret } }";
    Profile::read(&Source { name: String::new(), text: text.into() }, ".".into(), None).unwrap().users.served.remove(0)
}

pub fn local() -> LocalAddress {
    LocalAddress { host_port: "127.0.0.1:5060".into(), transport: Transport::Udp }
}

pub fn user_agent(role: ImsRole) -> (UserAgent, Identifiers) {
    let (user, mut ids) = (user(), Identifiers::new("t".into()));
    let position =
        ImsPosition { role, local: local(), iut: "127.0.0.1:5070".parse().unwrap(), network: "home1.net".into() };
    (UserAgent::new(user.clone(), &user.uri, &user.uri, position, &mut ids), ids)
}
