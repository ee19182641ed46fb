//! `mwi-ttf control`, and the one line of JSON in which it talks to `serve`.

use std::io::{BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::num::NonZeroU32;
use std::time::Duration;

use mwi_sip::body::summary::Class;
use serde::{Deserialize, Serialize};

use super::Exit;
use super::options::word;
use crate::engine::Order;
use crate::profile::scalars::{Scalar, identity};
use crate::profile::{ActionKind, Term};
use crate::report::{printable, say};

const TIMEOUT: Duration = Duration::from_secs(5);

/// Every value also comes from the variable that a `command` action sets, so this can be one.
#[derive(clap::Args)]
pub struct Arguments {
    /// The control address that `serve` printed
    address: SocketAddr,
    #[arg(env = "MWI_ACTION", value_parser = word::<ActionKind>())]
    action: ActionKind,
    /// The user whose account is meant
    #[arg(env = "MWI_USER", default_value = "sip:user1@home1.net")]
    user: String,
    /// The class of message: voice, fax, video, pager, multimedia, text or none
    #[arg(long, env = "MWI_CLASS", default_value = "voice")]
    class: String,
    /// The message is urgent
    #[arg(long, env = "MWI_URGENT")]
    urgent: bool,
    /// How many new messages to read [default: all]
    #[arg(long, env = "MWI_COUNT", value_name = "N", default_value = "", hide_default_value = true)]
    count: String,
    /// Who leaves the message
    #[arg(long, env = "MWI_FROM", default_value = "sip:caller@home1.net")]
    from: String,
    /// The URI to divert to
    #[arg(long, env = "MWI_TARGET", default_value = "sip:elsewhere@home1.net")]
    target: String,
}

#[derive(Serialize, Deserialize)]
pub struct Request {
    action: String,
    user: String,
    class: String,
    urgent: bool,
    /// Empty for all messages.
    #[serde(default)]
    count: String,
    from: String,
    target: String,
}

/// What to print, or why it was not done.
pub type Reply = Result<String, String>;

impl Request {
    pub fn order(&self) -> Result<Order, String> {
        let count = match self.count.as_str() {
            "" => None,
            text => Some(
                text.parse::<NonZeroU32>().map_err(|_| format!("`{text}` is no count; give a number from 1"))?.get(),
            ),
        };
        Ok(Order {
            kind: ActionKind::from_word(&self.action)?,
            user: identity(&self.user)?,
            class: Class::read(&self.class)?,
            urgent: self.urgent,
            count,
            from: identity(&self.from)?,
            target: identity(&self.target)?,
            service: None,
            proxy: String::new(),
            account: String::new(),
            event: String::new(),
            workdir: Default::default(),
            counts: Default::default(),
            waiting: false,
        })
    }
}

pub fn run(arguments: Arguments) -> Exit {
    let Arguments { address, action, user, class, urgent, count, from, target } = arguments;
    let request = Request { action: action.to_string(), user, class, urgent, count, from, target };
    request.order()?;
    let reply = exchange(address, &request)
        .map_err(|cause| format!("no answer from {address}: {cause}; give the control address that `serve` printed"))?;
    say(&format!("{}\n", printable(reply?.trim_end())));
    Ok(0)
}

fn exchange(address: SocketAddr, request: &Request) -> std::io::Result<Reply> {
    let mut stream = TcpStream::connect_timeout(&address, TIMEOUT)?;
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.write_all(format!("{}\n", serde_json::to_string(request)?).as_bytes())?;
    let mut line = String::new();
    BufReader::new(stream).read_line(&mut line)?;
    Ok(serde_json::from_str(&line)?)
}
