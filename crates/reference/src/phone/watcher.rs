//! The UE as a watcher that knows resource lists (RFC 4662 4.1, 5.6) and sends a filter (RFC 4660 3.3).

use mwi_sip::body::multipart::{self, Related};
use mwi_sip::body::{filter, pidf, rlmi};
use mwi_sip::{Draft, Message};

use super::Phone;
use crate::node::Node;
use crate::variations::Quirk;

/// Adds to a SUBSCRIBE for presence. A filter lasts as long as its subscription, so only the first has one.
pub(super) fn ask_for_presence(subscribe: &mut Draft, presentity: &str, first: bool) {
    subscribe.set("Accept", [pidf::MEDIA_TYPE, rlmi::MEDIA_TYPE, multipart::MEDIA_TYPE].join(", "));
    subscribe.add("Supported", rlmi::OPTION_TAG);
    if first {
        subscribe.set_body(filter::MEDIA_TYPE, filter::tuples_only(presentity));
    }
}

/// The version of a list that the watcher holds.
#[derive(Default)]
pub(super) struct ListVersion(Option<u32>);

impl ListVersion {
    /// Takes a NOTIFY, and gives whether a partial state was missed before it.
    pub(super) fn has_gap_before(&mut self, node: &Node<Phone>, notify: &Message) -> bool {
        let related = Related::parse(notify.header("Content-Type").unwrap_or_default(), notify.body()).ok();
        let Some(version) = related.and_then(|related| rlmi::version(related.root().content)) else {
            return false;
        };
        let missed = !version.is_full && self.0.is_none_or(|held| version.number > held.saturating_add(1));
        self.0 = self.0.max(Some(version.number));
        missed && !node.has(Quirk::IgnoresListGaps)
    }
}
