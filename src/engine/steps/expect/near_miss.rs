//! Finds a message that was probably meant to be the awaited one, and says why it is not.

use super::awaited::{Wanted, Window, request_of};
use crate::check::Subject;
use crate::engine::judge::{BuiltInCheck, Flaws, Key, transaction_keys};
use crate::engine::lower::Received;
use crate::engine::test_run::TestRun;
use crate::purpose::{Aspect, Step};

pub fn find(run: &TestRun, step: &Step, wanted: Wanted, window: Window) -> Option<Flaws> {
    let lower = &run.lower;
    let strays = lower.received().strays();
    let mut suspects: Vec<&Received> = strays.iter().filter(|stray| stray.message.status().is_none()).collect();
    let mut keys = Vec::new();
    if wanted.is_response {
        if let Some(id) = request_of(lower, step) {
            suspects.extend(strays.iter().filter(|stray| stray.message.is_final()));
            keys = transaction_keys(&lower.sent()[id].request);
        }
    } else if let Some(id) = lower.dialogs().named(&step.dialog)
        && !lower.dialogs()[id].is_device()
    {
        for other in lower.received().iter() {
            let is_in_no_dialog = lower.dialogs().name_of(other.dialog).is_empty();
            if is_in_no_dialog && other.is(wanted.method) && other.is_relevant && !other.is_unsolicited() {
                suspects.push(&other.request);
            }
        }
        let dialog = &lower.dialogs()[id];
        let own = dialog.party().dialog();
        keys = vec![Key::call_id(&own.call_id), Key::tag_of_to(&own.local_tag)];
        if dialog.is_incoming() {
            keys.extend(own.remote_tag.as_deref().map(Key::tag_of_from));
        }
    }
    let garbage = lower.link().latest_garbage();
    suspects.extend(&garbage);
    suspects.retain(|suspect| suspect.at >= window.earliest);
    let cut_off = lower.link().unfinished().next();
    suspects.extend(&cut_off);
    let complaint =
        if wanted.is_response { "is not that of its request" } else { "is not that of the subscription's dialog" };
    let judge = run.judge(step);
    for suspect in suspects {
        let malformed = judge.malformed(&[], suspect, &Subject::of(&suspect.message));
        if let Some(flaws) = malformed.or_else(|| judge.misplaced(suspect, &keys, complaint)) {
            return Some(flaws);
        }
    }
    changed_copy(run, step, window)
}

/// A new request that reuses an old one's branch and CSeq can only be taken for a copy of the old one.
fn changed_copy(run: &TestRun, step: &Step, window: Window) -> Option<Flaws> {
    let copy = run.lower.received().iter().find_map(|original| {
        original.copies.iter().find(|copy| copy.at >= window.earliest && copy.message.raw() != original.message().raw())
    })?;
    let text = format!(
        "a new {} reuses the Via branch and the CSeq of an earlier one, which makes it a retransmission",
        copy.message.label()
    );
    let finding = run.judge(step).finding_in(text, copy.message.span_of_header("CSeq"));
    Some(Flaws::of(Aspect::Belonging, BuiltInCheck::NewTransaction.cite(finding), Some(copy)))
}
