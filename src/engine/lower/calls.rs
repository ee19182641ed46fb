//! The tester's calls: setting one up, its media, and ending it.

use std::net::SocketAddr;
use std::rc::Rc;

use mwi_net::Port;
use mwi_sip::body::sdp::{
    Audio, Codec, {self},
};
use mwi_sip::{Draft, HostPort, Method, Peer, Transport};
use tokio::time::Instant;

use super::requests::{Attempt, patience, transact};
use super::{DialogId, LowerTester};
use crate::engine::agent::{Caller, Party};
use crate::engine::upper::action::rtp;
use crate::engine::verdict::StepResult;

const TELEPHONE_EVENT: u8 = 101;

/// The tester's end of an audio stream.
pub struct Media {
    port: Rc<dyn Port>,
    pub description: Audio,
}

impl Media {
    pub fn open(lower: &LowerTester) -> Result<Self, String> {
        let signalling = lower.endpoint.main_port();
        let port =
            lower.system.around.network.open(SocketAddr::new(signalling.socket.address().ip(), 0), Rc::new(|_| {}));
        let port = port.map_err(|cause| cause.to_string())?;
        let advertised = HostPort::parse(&signalling.host_port).ok().and_then(HostPort::ip);
        let address = SocketAddr::new(advertised.unwrap_or(port.address().ip()), port.address().port());
        let description =
            Audio { address, codec: Codec::Pcmu, takes_both: true, telephone_event: Some(TELEPHONE_EVENT) };
        Ok(Self { port, description })
    }

    pub fn send(&self, mut packet: Vec<u8>, remote: Audio) {
        rtp::recode(&mut packet, remote.codec);
        self.port.send(Peer { address: remote.address, transport: Transport::Udp }, packet.into());
    }
}

/// Invites in a dialog that has been prepared, and gives the answer once the call is up.
pub async fn establish(
    lower: &mut LowerTester,
    dialog: DialogId,
    media: &Media,
    describe: &dyn Fn(&mut Draft),
) -> Attempt<Audio> {
    let complete = |draft: &mut Draft| {
        describe(draft);
        draft.set_body(sdp::MEDIA_TYPE, media.description.describe(1));
    };
    let limit = lower.system.profile.pixit.action_timeout;
    let answer = match transact(lower, dialog, Method::Invite, limit, &complete).await? {
        Ok(response) => Audio::parse(response.body()),
        Err(cause) => {
            cancel(lower, dialog).await?;
            return Ok(Err(cause));
        }
    };
    // The call is only up once the ACK has had its turn.
    let acknowledged = lower.endpoint.last_departure().unwrap_or_else(Instant::now);
    lower.pump_until(acknowledged, |lower| has_ended(lower, dialog)).await?;
    Ok(answer.ok_or_else(|| "the answer to the INVITE accepts neither PCMU nor PCMA".to_owned()))
}

pub async fn hang_up(lower: &mut LowerTester, dialog: DialogId) -> Attempt {
    let outcome = transact(lower, dialog, Method::Bye, patience(lower), &|_| {}).await?;
    Ok(if has_ended(lower, dialog) { Ok(()) } else { outcome.map(drop) })
}

/// Where the other side wants its audio now, since a re-INVITE may have moved the stream or changed its codec.
pub fn remote(lower: &LowerTester, dialog: DialogId) -> Option<Audio> {
    caller(lower, dialog)?.remote()
}

pub fn has_ended(lower: &LowerTester, dialog: DialogId) -> bool {
    caller(lower, dialog).is_some_and(Caller::has_ended)
}

fn caller(lower: &LowerTester, dialog: DialogId) -> Option<&Caller> {
    if let Party::Caller(caller) = &lower.dialogs[dialog].party { Some(caller) } else { None }
}

/// Ends a call that still rings.
async fn cancel(lower: &mut LowerTester, dialog: DialogId) -> StepResult {
    let is_open = |lower: &LowerTester| {
        let invite =
            lower.client.iter().rfind(|sent| sent.dialog == dialog && sent.request.method() == Some(Method::Invite));
        invite.filter(|invite| invite.response.is_none()).map(|invite| invite.request.clone())
    };
    if let Some(cancel) = is_open(lower).and_then(|invite| caller(lower, dialog)?.cancel(&invite)) {
        lower.send(dialog, cancel);
        lower.pump_until(Instant::now() + patience(lower), |lower| is_open(lower).is_none()).await?;
    }
    Ok(())
}
