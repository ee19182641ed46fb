//! The filters of a presence subscription (RFC 4660 5).

use mwi_sip::body::filter::{self, Filter};
use mwi_sip::body::pidf::Tuple;

use super::{Refusal, Server};
use crate::node::{Node, Request};
use crate::variations::Quirk;

const MAX_FILTERS: usize = 40;

/// The filters that a SUBSCRIBE sets or removes.
pub(super) fn read(node: &mut Node<Server>, request: &Request) -> Result<Vec<Filter>, Refusal> {
    if request.body().is_empty() || request.token("Event") != Some(mwi_sip::body::pidf::EVENT) {
        return Ok(Vec::new());
    }
    let is_filter = has_filter(request);
    let filters = if is_filter { Filter::read_all(request.body()) } else { None };
    match filters {
        Some(filters) => Ok(filters),
        None if node.has(Quirk::TakesAnyFilter) => Ok(Vec::new()),
        None if is_filter => Err(node.response(request, 488)),
        None => Err(node.response(request, 415).with("Accept", filter::MEDIA_TYPE)),
    }
}

/// Whether an invalid filter gets a 202 and then a NOTIFY that ends the subscription (RFC 4660 5.4).
pub(super) fn is_checked_late(node: &Node<Server>, request: &Request) -> bool {
    has_filter(request) && !node.settings.follows_rfc6665 && node.has(Quirk::ChecksFiltersLate)
}

fn has_filter(request: &Request) -> bool {
    request.token("Content-Type").is_some_and(|media| media.eq_ignore_ascii_case(filter::MEDIA_TYPE))
}

#[derive(Default)]
pub(super) struct Filters(Vec<Filter>);

impl Filters {
    pub(super) fn update(&mut self, node: &Node<Server>, changes: Vec<Filter>) {
        if changes.is_empty() && !self.0.is_empty() && node.has(Quirk::ForgetsFilters) {
            self.0.clear();
        }
        for change in changes {
            if !change.in_force && node.has(Quirk::KeepsFilters) {
                continue;
            }
            self.0.retain(|known| known.id != change.id);
            self.0.truncate(MAX_FILTERS - 1);
            if change.in_force {
                self.0.push(change);
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The tuples that the watcher wants.
    pub(super) fn select(&self, node: &Node<Server>, tuples: &[Tuple]) -> Vec<Tuple> {
        if self.0.is_empty() || node.has(Quirk::IgnoresFilters) {
            return tuples.to_vec();
        }
        if node.has(Quirk::FiltersAll) {
            return Vec::new();
        }
        tuples.iter().filter(|tuple| self.0.iter().any(|filter| filter.includes(tuple))).cloned().collect()
    }

    /// Whether the change from what was last sent is worth a NOTIFY.
    pub(super) fn is_triggered(&self, node: &Node<Server>, sent: &[Tuple], now: &[Tuple]) -> bool {
        self.0.is_empty()
            || self.0.iter().any(|filter| filter.is_triggered(sent, now))
            || node.has(Quirk::IgnoresTriggers)
    }
}
