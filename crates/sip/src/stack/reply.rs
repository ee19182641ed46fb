//! How a response finds its way back (RFC 3261 18.2, RFC 3581).

use crate::grammar::split;
use crate::{Draft, Message, Peer, Via};

/// A response whose top Via says where the request really came from.
pub fn response_to(request: &Message, source: Peer, status: u16, tag: &str) -> Draft {
    let mut draft = Draft::response(request, status, tag);
    draft.edit("Via", |line| stamp_via(line, source));
    draft
}

/// Fills in `rport` and `received` on the first entry of a Via line.
pub fn stamp_via(line: &str, source: Peer) -> String {
    let top = split(line, b',').next().unwrap_or(line);
    let Ok(via) = Via::parse(top) else { return line.to_owned() };
    let wants_port = via.params.get("rport") == Some("");
    if !wants_port && via.sent_by.ip() == Some(source.address.ip()) {
        return line.to_owned();
    }
    let kept = split(top, b';').filter(|part| !part.eq_ignore_ascii_case("rport") && !part.starts_with("received="));
    let port = if wants_port { format!(";rport={}", source.address.port()) } else { String::new() };
    let rest = line.get(top.len()..).unwrap_or_default();
    format!("{};received={}{port}{rest}", kept.collect::<Vec<_>>().join(";"), source.address.ip())
}

/// Where the response goes. The host is always the request's source, never one that it names. The port is that of
/// sent-by, unless `rport` asks for the source's (RFC 3261 18.2.2, RFC 3581 4).
pub fn reply_peer(request: &Message, source: Peer, is_still_connected: bool) -> Peer {
    let reliable = source.transport.is_reliable();
    if reliable && is_still_connected {
        return source;
    }
    let Some(via) = request.top_via() else { return source };
    if !reliable && via.params.get("rport").is_some() {
        return source;
    }
    let port = via.sent_by.port.unwrap_or(source.transport.default_port());
    Peer { address: (source.address.ip(), port).into(), ..source }
}
