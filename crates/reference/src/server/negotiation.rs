//! The terms of a subscription: its event package, its body format and its duration.

use mwi_sip::Params;

use super::subscription::Package;
use super::{Refusal, Server};
use crate::node::{Node, Request};
use crate::variations::Quirk;

const DEFAULT_EXPIRES: u32 = 3600;

/// The event package, in the format that the subscriber prefers.
pub(super) fn choose_package(node: &mut Node<Server>, request: &Request) -> Result<Package, Refusal> {
    let package = requested_package(node, request)?;
    if request.header("Accept").is_none() {
        return if node.has(Quirk::NeedsAccept) { Err(node.response(request, 406)) } else { Ok(package) };
    }
    // Of equally liked formats, the later one is chosen.
    let mut formats =
        if package == Package::Presence { vec![Package::PartialPresence, package] } else { vec![package] };
    formats.retain(|format| quality(request, *format) > 0);
    formats.sort_by_key(|format| quality(request, *format));
    if formats.len() > 1 && node.has(Quirk::IgnoresQValues) {
        formats.reverse();
    }
    match formats.pop() {
        Some(format) => Ok(format),
        None if node.has(Quirk::IgnoresAccept) => Ok(package),
        None => Err(node.response(request, 406).with("Accept", package.media_type())),
    }
}

fn requested_package(node: &mut Node<Server>, request: &Request) -> Result<Package, Refusal> {
    let mut event = request.token("Event");
    if event.is_some() && request.head().contains("\no:") && node.has(Quirk::KnowsNoCompactEvent) {
        event = None;
    }
    if let Some((_, package)) = Package::EVENTS.into_iter().find(|(name, _)| Some(*name) == event) {
        return Ok(package);
    }
    let leniency = if event.is_some() { Quirk::TakesAnyEvent } else { Quirk::NeedsNoEvent };
    if node.has(leniency) {
        return Ok(Package::Summary);
    }
    Err(node.response(request, 489).with("Allow-Events", Package::allow_events()))
}

/// The `q` that Accept gives a format, in thousandths; 0 for a format that is not accepted.
fn quality(request: &Request, format: Package) -> u32 {
    let covering = ["*/*", "application/*", format.media_type()];
    for (range, params) in request.entries("Accept").map(Params::split_off) {
        if covering.iter().any(|known| known.eq_ignore_ascii_case(range)) {
            let q = params.get("q").and_then(|q| q.parse::<f32>().ok()).unwrap_or(1.0);
            return (q * 1000.0) as u32;
        }
    }
    0
}

/// The seconds to grant.
pub(super) fn choose_duration(node: &mut Node<Server>, request: &Request) -> Result<u32, Refusal> {
    let least = node.settings.min_expires;
    let most = node.settings.max_expires;
    let Some(asked) = request.number("Expires") else {
        if request.header("Expires").is_some() || node.has(Quirk::NeedsExpires) {
            return Err(node.response(request, 400));
        }
        return Ok(DEFAULT_EXPIRES.min(most));
    };
    if asked == DEFAULT_EXPIRES && node.has(Quirk::RefusesHour) {
        return Err(node.response(request, 423).with("Min-Expires", (2 * asked).to_string()));
    }
    if (asked > 0 && asked < least && !node.has(Quirk::TakesAnyExpires))
        || (asked == least && node.has(Quirk::RefusesMinimum))
    {
        return Err(node.response(request, 423).with("Min-Expires", least.to_string()));
    }
    let granted = if asked / 4 > least && node.has(Quirk::GrantsLess) { asked / 4 } else { asked };
    Ok(granted.min(most))
}
