//! Whether the wire already shows that the operator has done what was asked, so that the prompt can end by itself.

use tokio::time::Instant;

use crate::body::summary::{Class, Reading};
use crate::engine::lower::LowerTester;
use crate::profile::ActionKind;
use crate::sip::{Message, Method};

pub(super) fn has_shown(lower: &LowerTester, kind: ActionKind, asked: Instant) -> bool {
    let requests = || lower.server.iter().map(|transaction| &transaction.request);
    let since = || requests().filter(|request| request.at >= asked).map(|request| &*request.message);
    match kind {
        ActionKind::Start => lower.server.holds_a_request(),
        // In the clean-up no step awaits the phone's farewell.
        ActionKind::Logoff => lower.server.holds_a_request() || since().any(is_deregistration),
        // A NOTIFY that only restates the mailbox shows nothing.
        ActionKind::Deposit | ActionKind::Read | ActionKind::Clear => {
            let mut before =
                requests().filter(|request| request.at < asked).filter_map(|request| mailbox(&request.message));
            before.next_back().is_some_and(|before| since().filter_map(mailbox).any(|now| now != before))
        }
        _ => false,
    }
}

fn is_deregistration(request: &Message) -> bool {
    let seconds = request.param("Contact", "expires").or(request.header("Expires"));
    request.method() == Some(Method::Register) && seconds.is_some_and(|seconds| seconds.trim() == "0")
}

/// The lamp, and the new and old count of each class.
fn mailbox(request: &Message) -> Option<(bool, [(u32, u32); Class::ALL.len()])> {
    (request.method() == Some(Method::Notify) && !request.body().is_empty()).then(|| {
        let summary = Reading::of(request.body()).summary;
        (
            summary.waiting,
            Class::ALL.map(|class| summary.counts_of(class).map_or((0, 0), |counts| (counts.new, counts.old))),
        )
    })
}
