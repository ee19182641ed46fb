//! The UE as a PBX's phone, which shows a summary that it has not subscribed to.

use mwi_sip::Uri;
use mwi_sip::body::summary;

use super::Phone;
use super::display::Display;
use super::registration::Registration;
use crate::node::{Node, Request};
use crate::variations::Quirk;

/// Shows a NOTIFY that is outside any dialog, and gives the status to answer it with.
pub(super) fn take(registration: &Registration, display: &mut Display, node: &Node<Phone>, notify: &Request) -> u16 {
    let Ok(user) = Uri::parse(&registration.setup.user) else { return 404 };
    let names_line =
        |uri: Option<&str>| uri.and_then(|uri| Uri::parse(uri).ok()).is_some_and(|uri| uri.user == user.user);
    let is_for_line = names_line(notify.request_uri()) && names_line(notify.uri("To"));
    let to = notify.uri("To").and_then(|uri| Uri::parse(uri).ok());
    let names_domain = to.is_some_and(|to| to.host_port.host == user.host_port.host);
    if notify.token("Event") != Some(summary::EVENT) || node.has(Quirk::RefusesUnsolicited) {
        481
    } else if !is_for_line && !node.has(Quirk::MixesLines) {
        if node.has(Quirk::AcceptsOtherLines) { 200 } else { 404 }
    } else if !names_domain && node.has(Quirk::NeedsDomainInTo) {
        404
    } else if notify.header("Subscription-State").is_none() && node.has(Quirk::NeedsState) {
        400
    } else {
        let is_ignored = notify.has_state("terminated") && node.has(Quirk::IgnoresTerminated);
        if is_ignored || display.show(node, notify) { 200 } else { 400 }
    }
}
