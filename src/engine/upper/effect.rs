//! Whether the wire already shows that the operator has done what was asked, so that the prompt can end by itself.

use mwi_sip::{Message, Method};
use tokio::time::Instant;

use crate::engine::test_run::TestRun;
use crate::profile::ActionKind;

pub(super) fn has_shown(run: &TestRun, kind: ActionKind, asked: Instant) -> bool {
    let requests = || run.lower.received().iter().map(|transaction| &transaction.request);
    let since = || requests().filter(|request| request.at >= asked).map(|request| &*request.message);
    match kind {
        ActionKind::Register => since().any(|request| request.method() == Some(Method::Register)),
        ActionKind::Start | ActionKind::Restart | ActionKind::Dial => run.lower.received().holds_a_request(),
        // In the clean-up no step awaits the phone's de-registration.
        ActionKind::Logoff => run.lower.received().holds_a_request() || since().any(is_deregistration),
        // A NOTIFY that only restates the mailbox shows nothing.
        ActionKind::Deposit | ActionKind::Read | ActionKind::Clear => run.mailboxes.have_changed_since(asked),
        _ => false,
    }
}

fn is_deregistration(request: &Message) -> bool {
    let seconds = request.param("Contact", "expires").or(request.header("Expires"));
    request.method() == Some(Method::Register) && seconds.is_some_and(|seconds| seconds.trim() == "0")
}
