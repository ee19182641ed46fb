//! The filters of a presence subscription (RFC 4660 5).

use mwi_sip::Draft;
use mwi_sip::body::filter::{
    Filter, {self},
};
use mwi_sip::body::pidf::Tuple;

use super::Server;
use crate::node::{Node, Request};
use crate::variations::Quirk;

const MAX_FILTERS: usize = 40;

/// The filters that a SUBSCRIBE sets or removes, or its refusal.
pub fn read(node: &mut Node<Server>, request: &Request) -> Result<Vec<Filter>, Draft> {
    if request.body().is_empty() || request.token("Event") != Some(mwi_sip::body::pidf::EVENT) {
        return Ok(Vec::new());
    }
    let is_filter = request.token("Content-Type").is_some_and(|media| media.eq_ignore_ascii_case(filter::MEDIA_TYPE));
    match Filter::read_all(request.body()).filter(|_| is_filter) {
        Some(filters) => Ok(filters),
        None if node.has(Quirk::TakesAnyFilter) => Ok(Vec::new()),
        None if is_filter => Err(node.response(request, 488)),
        None => Err(node.response(request, 415).with("Accept", filter::MEDIA_TYPE)),
    }
}

#[derive(Default)]
pub struct Filters(Vec<Filter>);

impl Filters {
    pub fn update(&mut self, node: &Node<Server>, changes: Vec<Filter>) {
        if changes.is_empty() && !self.0.is_empty() && node.has(Quirk::ForgetsFilters) {
            self.0.clear();
        }
        for change in changes.into_iter().filter(|change| change.in_force || !node.has(Quirk::KeepsFilters)) {
            self.0.retain(|known| known.id != change.id);
            self.0.truncate(MAX_FILTERS - 1);
            self.0.extend(change.in_force.then_some(change));
        }
    }

    /// The tuples that the watcher wants.
    pub fn select(&self, node: &Node<Server>, tuples: &[Tuple]) -> Vec<Tuple> {
        if self.0.is_empty() || node.has(Quirk::IgnoresFilters) {
            return tuples.to_vec();
        }
        let none = node.has(Quirk::FiltersAll);
        tuples.iter().filter(|tuple| !none && self.0.iter().any(|filter| filter.includes(tuple))).cloned().collect()
    }

    /// Whether the change from what was last sent is worth a NOTIFY.
    pub fn is_triggered(&self, node: &Node<Server>, sent: &[Tuple], now: &[Tuple]) -> bool {
        self.0.is_empty()
            || self.0.iter().any(|filter| filter.is_triggered(sent, now))
            || node.has(Quirk::IgnoresTriggers)
    }
}
