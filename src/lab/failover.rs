//! Chooses among the servers that DNS gives for a name (RFC 3263 4.3). A whole run keeps to one, whose verdicts it gives.

use std::net::SocketAddr;
use std::rc::Rc;
use std::sync::Arc;

use mwi_net::{Arrival, Host, Network, local_address_towards};
use mwi_sip::stack::{Dialog, Timers};
use mwi_sip::{BRANCH_COOKIE, Message, Method, Peer};
use tokio::sync::mpsc;
use tokio::time::{Instant, timeout_at};

use crate::engine::add_own_headers;
use crate::profile::Profile;
use crate::record::Observer;

enum Reaction {
    Answers,
    /// The server may be down, or only drop OPTIONS.
    Silent,
    Fails(String),
}

/// The first server that answers; else the first that has not shown itself to be down; else the first.
pub async fn choose(
    servers: &[Peer],
    network: &dyn Network,
    profile: &Profile,
    observer: &dyn Observer,
) -> Option<Peer> {
    if servers.len() < 2 {
        return servers.first().copied();
    }
    let mut silent = None;
    for server in servers {
        let cause = match send_options(*server, network, profile).await {
            Reaction::Answers => return Some(*server),
            Reaction::Silent => {
                silent.get_or_insert(*server);
                "it does not answer OPTIONS".to_owned()
            }
            Reaction::Fails(cause) => cause,
        };
        observer.notice(&format!("the server {server} is passed over: {cause}"));
    }
    silent.or(servers.first().copied())
}

async fn send_options(server: Peer, network: &dyn Network, profile: &Profile) -> Reaction {
    let (sender, mut arrivals) = mpsc::channel(16);
    let ip = match super::own_address(profile) {
        Some(own) if !own.ip().is_unspecified() => Ok(own.ip()),
        _ => local_address_towards(server.address),
    };
    let port = ip.map_err(|cause| cause.to_string()).and_then(|ip| {
        let deliver = Rc::new(move |arrival| drop(sender.try_send(arrival)));
        network.open(SocketAddr::new(ip, 0), deliver).map_err(|cause| cause.to_string())
    });
    let port = match port {
        Ok(port) => port,
        Err(cause) => return Reaction::Fails(cause),
    };
    let user = &profile.users.served[0];
    let id = format!("{:016x}", fastrand::u64(..));
    let via =
        format!("SIP/2.0/{} {};branch={BRANCH_COOKIE}{id};rport", server.transport.token(), Host::from(port.address()));
    let mut options = Dialog::outgoing(id.clone(), &user.uri, id.clone(), &format!("sip:{}", server.address))
        .request(Method::Options, [via]);
    add_own_headers(&mut options, &profile.tester.headers, user);
    let options: Arc<[u8]> = options.to_bytes().into();
    let start = Instant::now();
    let limit = profile.pixit.response_timeout;
    let repeats = Timers::STANDARD.schedule().skip(1).take_while(|at| *at < limit && !server.transport.is_reliable());
    for until in repeats.chain([limit]) {
        port.send(server, options.clone());
        while let Ok(Some(arrival)) = timeout_at(start + until, arrivals.recv()).await {
            match arrival {
                Arrival::TransportError(_, trouble) => return Reaction::Fails(trouble.to_string()),
                Arrival::Packet(packet) => match Message::index(packet.bytes).status() {
                    Some(503) => return Reaction::Fails("it answers OPTIONS with 503".to_owned()),
                    Some(200..) => return Reaction::Answers,
                    _ => {}
                },
            }
        }
    }
    Reaction::Silent
}
