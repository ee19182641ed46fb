//! The filters of a presence subscription (RFC 4660 5).

use super::Server;
use crate::body::filter::{self, Filter};
use crate::body::pidf::Tuple;
use crate::reference::node::{Node, Request};
use crate::sip::Draft;

const MAX_FILTERS: usize = 40;

/// The filters that a SUBSCRIBE sets or removes, or its refusal.
pub(super) fn read(node: &mut Node<Server>, request: &Request) -> Result<Vec<Filter>, Draft> {
    if request.body().is_empty() || request.token("Event") != Some(crate::body::pidf::EVENT) {
        return Ok(Vec::new());
    }
    if !request.token("Content-Type").is_some_and(|media| media.eq_ignore_ascii_case(filter::MEDIA_TYPE)) {
        return Err(node.response(request, 415).with("Accept", filter::MEDIA_TYPE));
    }
    Filter::read_all(request.body()).ok_or_else(|| node.response(request, 488))
}

#[derive(Default)]
pub(super) struct Filters(Vec<Filter>);

impl Filters {
    pub fn update(&mut self, _node: &Node<Server>, changes: Vec<Filter>) {
        for change in changes {
            self.0.retain(|known| known.id != change.id);
            self.0.truncate(MAX_FILTERS - 1);
            self.0.extend(change.in_force.then_some(change));
        }
    }

    /// The tuples that the watcher wants.
    pub fn select(&self, _node: &Node<Server>, tuples: &[Tuple]) -> Vec<Tuple> {
        let wanted = |tuple: &&Tuple| self.0.is_empty() || self.0.iter().any(|filter| filter.includes(tuple));
        tuples.iter().filter(wanted).cloned().collect()
    }

    /// Whether the change from what was last sent is worth a NOTIFY.
    pub fn is_triggered(&self, _node: &Node<Server>, sent: &[Tuple], now: &[Tuple]) -> bool {
        self.0.is_empty() || self.0.iter().any(|filter| filter.is_triggered(sent, now))
    }
}
