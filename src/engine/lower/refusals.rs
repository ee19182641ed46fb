//! What the tester does not carry out, and the status that says so (RFC 3261 8.2).

use mwi_sip::body::sdp;
use mwi_sip::{Message, Method};

use crate::engine::agent::{CALL_METHODS, Party};

/// The option tags that a request may require of the tester.
const EXTENSIONS: [&str; 7] = ["100rel", "precondition", "timer", "path", "gruu", "sec-agree", "eventlist"];

/// The methods that the tester takes in a party's dialog, or outside any.
pub(super) fn allowed_methods(party: Option<&Party>, plays_network: bool) -> &'static str {
    match party {
        Some(Party::Caller(_)) => CALL_METHODS,
        Some(Party::Subscriber(_)) => "NOTIFY, OPTIONS",
        Some(Party::Notifier(_)) => "SUBSCRIBE, OPTIONS",
        Some(_) => "OPTIONS",
        None if plays_network => "REGISTER, SUBSCRIBE, OPTIONS",
        None => "NOTIFY, OPTIONS",
    }
}

pub(super) fn unsupported_extensions(request: &Message) -> Vec<&str> {
    let is_known = |tag: &str| EXTENSIONS.iter().any(|known| known.eq_ignore_ascii_case(tag));
    request.entries("Require").filter(|tag| !tag.is_empty() && !is_known(tag)).collect()
}

/// The status for a request that the tester cannot carry out in any dialog.
pub(super) fn of_request(request: &Message) -> Option<u16> {
    match request.method()? {
        Method::Extension => Some(501),
        Method::Cancel => None,
        // The tester sends no reliable provisional response (RFC 3262 3).
        Method::Prack => Some(481),
        _ if !unsupported_extensions(request).is_empty() => Some(420),
        _ => None,
    }
}

/// The status for a request that this party cannot carry out in its dialog.
pub(super) fn in_dialog(request: &Message, party: &Party) -> Option<u16> {
    let method = request.method()?;
    let has_other_body = !request.body().is_empty()
        && !request.token("Content-Type").is_some_and(|media| media.eq_ignore_ascii_case(sdp::MEDIA_TYPE));
    if party.caller().is_some_and(|caller| caller.has_ended()) && method != Method::Bye {
        Some(481)
    } else if party.caller().is_some_and(|caller| caller.is_crossed_by(request)) {
        Some(491)
    } else if allowed_methods(Some(party), false).split(", ").any(|allowed| allowed == method.name()) {
        if matches!(method, Method::Invite | Method::Update) && has_other_body { Some(415) } else { None }
    } else if matches!(method, Method::Notify | Method::Bye) {
        // The dialog has no subscription or no call.
        Some(481)
    } else {
        Some(405)
    }
}
