//! `mwi-ttf serve`.

use std::error::Error;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use mwi_net::{Clock, Host, Ipsec, block_on};
use mwi_reference::variations::{ActiveVariations, Choice};
use mwi_reference::{Phone, Proxy, Running, Server, Settings};
use mwi_sip::body::summary;
use mwi_sip::{Peer, Transport};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use super::Exit;
use super::control::{Reply, Request};
use super::options::{Interruptions, check_faults, fault, word};
use crate::lab::{control_server, phone_setup, settings, sockets};
use crate::profile::scalars::identity;
use crate::profile::{ActionKind, Pixit, Profile, Role, Security};
use crate::report::{counted, printable, say};

/// The time that a control request, or the log-off of a phone, may take.
const TIMEOUT: Duration = Duration::from_secs(2);
const MAX_REQUEST: u64 = 16 << 10;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_parser = word::<Role>())]
    role: Role,
    /// Where to listen for SIP; port 0 picks a free one [default: 127.0.0.1, port 5070 for as, 5060 for scscf, any for ue]
    #[arg(long, value_name = "IP:PORT")]
    listen: Option<SocketAddr>,
    /// Where to listen for `mwi-ttf control`, which has no password [default: a free loopback port]
    #[arg(long, value_name = "IP:PORT")]
    control: Option<SocketAddr>,
    /// Take the users, timers and TLS files from this profile; without one, any user is served, on the standard timers
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// The transport towards the next hop; tls also makes it listen for TLS instead of TCP
    #[arg(long, value_parser = word::<Transport>())]
    transport: Option<Transport>,
    /// Role scscf: the AS that its filter criteria name
    #[arg(long = "as", value_name = "IP:PORT", default_value = "127.0.0.1:5070")]
    application_server: SocketAddr,
    /// Role ue: its outbound proxy
    #[arg(long, env = "MWI_PROXY", value_name = "IP:PORT", default_value = "127.0.0.1:5060")]
    proxy: SocketAddr,
    /// Role ue: its identity
    #[arg(long, env = "MWI_USER", default_value = "sip:user1@home1.net", value_parser = identity)]
    user: String,
    /// Role ue: the URI to subscribe to [default: its identity]
    #[arg(long, env = "MWI_ACCOUNT", value_parser = identity)]
    account: Option<String>,
    /// Role ue: the event package to subscribe to
    #[arg(long, env = "MWI_EVENT", default_value = summary::EVENT, value_parser = [summary::EVENT, mwi_sip::body::pidf::EVENT])]
    event: String,
    /// A fault or a legal style, as for `run`
    #[arg(long, value_name = "NAME", value_parser = fault)]
    fault: Vec<Choice>,
}

enum Served {
    Server(Running<Server>),
    Phone(Running<Phone>),
    Proxy(Running<Proxy>),
}

pub fn run(arguments: Arguments) -> Exit {
    check_faults(&arguments.fault, &[arguments.role])?;
    block_on(Clock::Real, async {
        let mut interruptions = Interruptions::catch()?;
        let control = arguments.control.unwrap_or((Ipv4Addr::LOCALHOST, 0).into());
        let listener =
            TcpListener::bind(control).await.map_err(|cause| mwi_net::OpenError { address: control, cause })?;
        let served = Rc::new(start(&arguments)?);
        served.introduce(&arguments, listener.local_addr()?);
        let mut poll = tokio::time::interval(Duration::from_millis(50));
        loop {
            tokio::select! {
                Ok((stream, _)) = listener.accept() => {
                    mwi_net::spawn(timeout(TIMEOUT, served.clone().answer_control(stream)));
                }
                _ = poll.tick(), if arguments.role == Role::Ue => if served.is_off() { break },
                _ = interruptions.next() => break,
            }
        }
        served.stop().await;
        Ok(0)
    })?
}

fn start(arguments: &Arguments) -> Result<Served, Box<dyn Error>> {
    let usual: SocketAddr = match arguments.role {
        Role::As => (Ipv4Addr::LOCALHOST, 5070).into(),
        Role::Scscf => (Ipv4Addr::LOCALHOST, 5060).into(),
        Role::Ue => (mwi_net::local_address_towards(arguments.proxy)?, 0).into(),
    };
    let address = arguments.listen.unwrap_or(usual);
    if address.ip().is_unspecified() {
        return Err("its Via and Contact must name one address; give --listen the IP address that its peers use".into());
    }
    let mut profile = match &arguments.profile {
        Some(path) => Profile::load(path, Some(Host::from(address).into()))?,
        None => Profile {
            pixit: Pixit::default(),
            ..Profile::bundled(if arguments.role == Role::Ue { Role::Ue } else { Role::As })?
        },
    };
    profile.iut.transport = arguments.transport.or(profile.iut.transport);
    // The profile's address and server name are this side's, not those of the peers that it calls.
    profile.iut.address = None;
    profile.iut.tls.server_name = None;
    let mut network = sockets(&profile)?;
    let tamper = Rc::new(ActiveVariations::new(arguments.fault.iter().copied()));
    if profile.iut.security == Security::Ipsec && arguments.role != Role::As {
        network = Rc::new(Ipsec::over(network, address.ip())?);
    }
    let settings = Rc::new(Settings { serves_anyone: arguments.profile.is_none(), ..settings(&profile) });
    Ok(match arguments.role {
        Role::As => Served::Server(Running::start(
            Server::new(&settings, network.clone()),
            &*network,
            address,
            settings,
            tamper,
        )?),
        Role::Scscf => {
            let proxy =
                Proxy::new(Some(Peer { address: arguments.application_server, transport: settings.transport }), true);
            Served::Proxy(Running::start(proxy, &*network, address, settings, tamper)?)
        }
        Role::Ue => {
            let setup = phone_setup(
                &profile,
                &arguments.user,
                arguments.account.as_ref().unwrap_or(&arguments.user),
                &arguments.event,
                arguments.proxy,
            );
            let phone = Running::start(
                Phone::new(setup, |display| say(&printable(display))),
                &*network,
                address,
                settings,
                tamper,
            )?;
            phone.switch_on();
            Served::Phone(phone)
        }
    })
}

impl Served {
    fn introduce(&self, arguments: &Arguments, control: SocketAddr) {
        let (address, example) = match self {
            Self::Server(server) => (server.address(), Some("deposit sip:user1@home1.net")),
            Self::Phone(phone) => (phone.address(), Some("logoff")),
            Self::Proxy(proxy) => (proxy.address(), None),
        };
        let hint = example.map(|example| format!("From another terminal: mwi-ttf control {control} {example}\n"));
        say(&format!("The reference {} listens on {address}\n{}", arguments.role.lane(), hint.unwrap_or_default()));
    }

    async fn answer_control(self: Rc<Self>, mut stream: TcpStream) -> std::io::Result<()> {
        let mut line = String::new();
        BufReader::new((&mut stream).take(MAX_REQUEST)).read_line(&mut line).await?;
        let reply = serde_json::from_str(&line)
            .map_err(|cause| format!("that is not a request: {cause}"))
            .and_then(|request| self.perform(&request));
        stream.write_all(format!("{}\n", serde_json::to_string(&reply)?).as_bytes()).await
    }

    fn perform(&self, request: &Request) -> Reply {
        let order = request.order()?;
        match (self, order.kind) {
            (Self::Server(server), _) => {
                let notified = counted(control_server(server, &order)?, "subscription");
                Ok(format!("done; {notified} to notify, of {} in all", server.subscriptions()))
            }
            (Self::Phone(phone), ActionKind::Indication) => Ok(phone.display()),
            (Self::Phone(phone), ActionKind::Logoff) => {
                phone.log_off();
                Ok("logging off".to_owned())
            }
            (Self::Phone(phone), ActionKind::Register) => {
                phone.register_again();
                Ok("registering".to_owned())
            }
            (Self::Phone(phone), ActionKind::Dial) => {
                phone.dial();
                Ok("calling".to_owned())
            }
            (Self::Phone(_), _) => Err("a UE takes only `logoff`, `register`, `dial` and `indication`".to_owned()),
            (Self::Proxy(_), _) => Err("an S-CSCF has no controls".to_owned()),
        }
    }

    /// Only a phone has something to finish before the program ends.
    fn is_off(&self) -> bool {
        match self {
            Self::Phone(phone) => phone.is_off(),
            Self::Server(_) | Self::Proxy(_) => true,
        }
    }

    /// A phone logs off first.
    async fn stop(&self) {
        if let Self::Phone(phone) = self {
            phone.log_off();
        }
        let deadline = tokio::time::Instant::now() + TIMEOUT;
        while !self.is_off() && tokio::time::Instant::now() < deadline {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }
}
