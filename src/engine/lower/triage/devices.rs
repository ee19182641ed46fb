//! Finds the device of the tester's that a NOTIFY outside any subscription is for.

use mwi_sip::body::summary;
use mwi_sip::{Message, Method, Uri};

use crate::engine::lower::dialogs::{Dialog, DialogId, Dialogs};
use crate::engine::lower::received::Received;

/// Whether a request is a NOTIFY about a mailbox. One that only spoils its Event is for a step to judge.
fn is_summary_notify(request: &Message) -> bool {
    request.method() == Some(Method::Notify)
        && (request.token("Event").is_none_or(|event| event.eq_ignore_ascii_case(summary::EVENT))
            || request.token("Content-Type").is_some_and(|media| media.eq_ignore_ascii_case(summary::MEDIA_TYPE)))
}

/// A registered device has a port to itself, whoever the NOTIFY names. Over a trunk, the user's name decides.
pub(super) fn reached_by(request: &Received, dialogs: &Dialogs) -> Option<DialogId> {
    let message = &request.message;
    let devices = || dialogs.iter().filter(|(_, dialog)| dialog.is_device());
    let is_named = |device: &Dialog| {
        let mut uris = [message.request_uri(), message.uri("To")].into_iter().filter_map(|uri| Uri::parse(uri?).ok());
        uris.any(|uri| device.party().user().is_called(uri.user))
    };
    if !devices().any(|(_, device)| is_named(device))
        || !is_summary_notify(message)
        || dialogs.iter().any(|(_, dialog)| !dialog.is_device() && dialog.call_id() == message.call_id())
    {
        return None;
    }
    let at_port = || devices().filter(|(_, device)| device.flow.port().address() == request.port);
    let (id, _) = at_port().find(|(_, device)| is_named(device)).or(at_port().next())?;
    Some(id)
}
