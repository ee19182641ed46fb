//! Chooses among the servers that SRV names (RFC 3263 4.3). A whole run keeps to one, since its verdicts are about it.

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

enum Sign {
    Answers,
    /// It may be down, or only drop OPTIONS.
    Silent,
    Fails(String),
}

/// The first that answers; else the first that has not shown itself to be down; else the first.
pub async fn choose(
    servers: &[Peer],
    network: &dyn Network,
    profile: &Profile,
    observer: &dyn Observer,
) -> Option<Peer> {
    let mut silent = None;
    for server in servers.iter().filter(|_| servers.len() > 1) {
        let cause = match ask(*server, network, profile).await {
            Sign::Answers => return Some(*server),
            Sign::Silent => {
                silent.get_or_insert(*server);
                "it does not answer OPTIONS".to_owned()
            }
            Sign::Fails(cause) => cause,
        };
        observer.notice(&format!("the SRV target {server} is passed over: {cause}"));
    }
    silent.or(servers.first().copied())
}

async fn ask(server: Peer, network: &dyn Network, profile: &Profile) -> Sign {
    let (sender, mut arrivals) = mpsc::channel(16);
    let given = profile.tester.address.as_ref().and_then(|own| own.literal(0)).map(|own| own.ip());
    let ip = given.filter(|ip| !ip.is_unspecified()).map_or_else(|| local_address_towards(server.address), Ok);
    let port = ip.map_err(|cause| cause.to_string()).and_then(|ip| {
        let deliver = Rc::new(move |arrival| drop(sender.try_send(arrival)));
        network.open(SocketAddr::new(ip, 0), deliver).map_err(|cause| cause.to_string())
    });
    let port = match port {
        Ok(port) => port,
        Err(cause) => return Sign::Fails(cause),
    };
    let (user, id) = (&profile.users.served[0], format!("{:016x}", fastrand::u64(..)));
    let via =
        format!("SIP/2.0/{} {};branch={BRANCH_COOKIE}{id};rport", server.transport.token(), Host::from(port.address()));
    let mut options = Dialog::outgoing(id.clone(), &user.uri, id.clone(), &format!("sip:{}", server.address))
        .request(Method::Options, [via]);
    add_own_headers(&mut options, &profile.tester.headers, user);
    let (options, start, limit): (Arc<[u8]>, _, _) =
        (options.to_bytes().into(), Instant::now(), profile.pixit.response_timeout);
    let repeats = Timers::STANDARD.schedule().skip(1).take_while(|at| *at < limit && !server.transport.is_reliable());
    for until in repeats.chain([limit]) {
        port.send(server, options.clone());
        while let Ok(Some(arrival)) = timeout_at(start + until, arrivals.recv()).await {
            match arrival {
                Arrival::Trouble(_, trouble) => return Sign::Fails(trouble.to_string()),
                Arrival::Packet(packet) => match Message::index(packet.bytes).status() {
                    Some(503) => return Sign::Fails("it answers OPTIONS with 503".to_owned()),
                    Some(200..) => return Sign::Answers,
                    _ => {}
                },
            }
        }
    }
    Sign::Silent
}
