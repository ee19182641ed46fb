//! Writes a phone's sequence as a test purpose, with the checks that the oracle calls for.

use super::body::Body;
use super::operation::{Form, Grant, Move, Reason};
use super::oracle::{Oracle, Phase};
use super::scope::{Ending, Scope, Sequel};
use super::steps::{self, SHORT_GRANT, call_name, dialog_name, in_dialog, request_name, response, silence, text_of};
use super::symptom::{self, Symptom};
use crate::capture::Block;
use crate::explore::script::{Heading, Script, name};
use crate::explore::subject::Severity;
use crate::profile::{Events, Mwi, Role};

const ANY_STATUS: &str = "[2xx, 3xx, 4xx, 5xx, 6xx]";

/// With a `focus`, the script reads the display and counts subscriptions only if that can show the symptom.
pub fn of(moves: &[Move], scope: &Scope, focus: Option<Symptom>, heading: &Heading) -> Script<Symptom> {
    let mut writer = Writer {
        moves,
        scope,
        focus,
        oracle: Oracle::new(scope),
        index: 0,
        requests: 0,
        opened_by: 0,
        script: Script::new(),
    };
    writer.script.head(heading, Role::Ue, &conditions(moves, scope, focus), moves);
    writer.script.line("steps:");
    writer.start();
    for (index, next) in moves.iter().copied().enumerate() {
        writer.index = index;
        writer.script.line(&format!("  # {next}."));
        writer.write(next);
        writer.oracle.apply(next, scope);
        writer.check_display();
    }
    writer.finish();
    writer.script
}

struct Writer<'a> {
    moves: &'a [Move],
    scope: &'a Scope,
    focus: Option<Symptom>,
    /// As it is before the move that is being written.
    oracle: Oracle,
    /// The index of that move.
    index: usize,
    /// How many SUBSCRIBEs the steps have taken, which numbers their names.
    requests: usize,
    /// The number of the SUBSCRIBE that opened the current subscription.
    opened_by: usize,
    script: Script<Symptom>,
}

impl Writer<'_> {
    fn step(&mut self, step: &Block) {
        self.script.step(self.index, None, &text_of(step));
    }

    /// A step that demands something. In a file that shows what no clause forbids, later demands only set the stage.
    fn demand(&mut self, symptom: Symptom, requirement: &str, mut step: Block) {
        if self.index > 0 && self.focus.is_some_and(|focus| focus.severity(self.scope.events) == Severity::Noted) {
            return self.precondition(Some(symptom), &step);
        }
        step.add("requirement", requirement);
        self.script.step(self.index, Some(symptom), &text_of(&step));
    }

    fn precondition(&mut self, symptom: Option<Symptom>, step: &Block) {
        self.script.step(self.index, symptom, &format!("- given:\n    {}", text_of(step).replace('\n', "\n    ")));
    }

    fn dialog(&self) -> String {
        dialog_name(self.oracle.subscription())
    }

    fn has_short_registration(&self) -> bool {
        !self.scope.registers_on_demand && self.moves.contains(&Move::Register)
    }

    fn start(&mut self) {
        if !self.scope.mwi.has_subscriptions() {
            self.script.step(0, None, "- answer: { request: SUBSCRIBE, dialog: new, with: 489 }");
        }
        let mut start = Block::new("start");
        if self.has_short_registration() {
            start.add_quoted("registration", SHORT_GRANT);
        }
        self.step(&start);
        if self.scope.mwi.has_subscriptions() {
            let mut expect = self.subscribe(self.dialog(), 0);
            self.opened_by = self.requests;
            expect.add("requirement", symptom::SUBSCRIBES);
            self.step(&expect);
        }
    }

    fn write(&mut self, next: Move) {
        match next {
            Move::Grant(grant) => self.grant(grant),
            Move::Challenge(_) => self.challenge(next),
            Move::Refuse(_) => self.respond(next),
            Move::Notify(body) => self.notify(body),
            Move::Retransmit => self.retransmit(),
            Move::Fork => self.fork(),
            Move::Shorten => self.shorten(),
            Move::AwaitRefresh => self.await_refresh("${granted}", symptom::REFRESHES),
            Move::End(reason) => self.end(reason),
            Move::AwaitSubscribe => self.await_subscribe(),
            Move::Pause => self.pause(),
            Move::Unsolicited(form, body) => self.unsolicited(form, body),
            Move::Register => self.step(&Block::new("register")),
            Move::Call => self.step(&in_dialog("call", call_name(self.oracle.calls + 1))),
            Move::Dial => self.dial(),
            Move::HangUp => self.step(&in_dialog("hang_up", call_name(self.oracle.calls))),
            Move::LogOff => self.log_off(),
        }
    }

    // The phone's SUBSCRIBEs.

    /// The step that takes a SUBSCRIBE. It also responds, if that is what the move with the index `next` does.
    fn subscribe(&mut self, dialog: String, next: usize) -> Block {
        self.requests += 1;
        steps::take_subscribe(&dialog, self.requests, self.moves.get(next).copied())
    }

    /// Responds to the SUBSCRIBE that waits, unless the step that took it has.
    fn respond(&mut self, response: Move) {
        let (Some(request), Some(status)) = (self.oracle.request(), response.status()) else { return };
        let expires = match response {
            Move::Grant(Grant::Short) => Some(SHORT_GRANT),
            Move::Grant(_) if request.is_refresh && request.is_overtaken => Some("${asked}"),
            Move::Grant(_) => Some("7200"),
            _ => None,
        };
        if request.waited > 0 {
            self.reply(status, expires);
        }
    }

    fn reply(&mut self, status: u16, expires: Option<&str>) {
        self.step(&steps::reply(self.requests, status, expires));
    }

    fn grant(&mut self, grant: Grant) {
        self.respond(Move::Grant(grant));
        if grant == Grant::Pending {
            self.send_notify(Some("pending;expires=${granted}"), None);
            self.expect_ok();
        } else if self.oracle.request().is_some_and(|request| !request.is_overtaken) {
            self.send_notify(None, Some(Body::Plain));
            self.expect_taken(symptom::TAKEN);
        }
    }

    fn challenge(&mut self, challenge: Move) {
        self.respond(challenge);
        let mut expect = self.subscribe(self.dialog(), self.index + 1);
        if self.oracle.request().is_some_and(|request| !request.is_refresh) {
            self.opened_by = self.requests;
        }
        // The challenge to a REGISTER in between would take the place of this one.
        if !self.has_short_registration() {
            expect.add("authorized", true);
        }
        self.demand(Symptom::ChallengeUnanswered, symptom::CHALLENGE_ANSWERED, expect);
    }

    fn shorten(&mut self) {
        // The 200 must not be overtaken, or its longer time would be the last that the phone hears.
        if matches!(self.oracle.moves().last(), Some(Move::Grant(_))) {
            self.script.step(self.index, None, "- wait: \"${pixit.t1}\"");
        }
        self.send_notify(Some(&format!("active;expires={SHORT_GRANT}")), Some(Body::Plain));
        self.expect_taken(symptom::TAKEN);
        self.await_refresh(SHORT_GRANT, symptom::EXPIRES_ADOPTED);
    }

    /// The time counts from the step before, since the tester may have accepted a refresh during earlier moves.
    fn await_refresh(&mut self, within: &str, requirement: &'static str) {
        let mut expect = self.subscribe(self.dialog(), self.index + 1);
        expect.add_quoted("within", within);
        self.demand(Symptom::NotRefreshed(requirement), requirement, expect);
    }

    fn await_subscribe(&mut self) {
        let Phase::Ended { ending, sequel } = self.oracle.phase else { return };
        // After a 500 the phone may try the old dialog first, and then needs a second retry.
        let may_retry_in_dialog = ending == Ending::RefreshRefused(500);
        if may_retry_in_dialog {
            let answer = format!("- answer: {{ request: SUBSCRIBE, dialog: {}, with: 481 }}", self.dialog());
            self.script.step(self.index, None, &answer);
        }
        let mut expect = self.subscribe(dialog_name(self.oracle.accepted + 1), self.index + 1);
        self.opened_by = self.requests;
        let within = match sequel {
            Sequel::Later(_) if may_retry_in_dialog => "2 * ${pixit.retry_timeout}",
            Sequel::Later(_) => "${pixit.retry_timeout} + 1",
            _ => "${pixit.short_grant} + 1",
        };
        expect.add_quoted("within", within);
        match sequel {
            Sequel::AtOnce(id) | Sequel::Later(id) => self.demand(Symptom::NotResubscribed(id), id, expect),
            _ => self.precondition(None, &expect),
        }
    }

    fn pause(&mut self) {
        self.script.step(self.index, None, &format!("- wait: \"{SHORT_GRANT}\""));
        if let Phase::Ended { sequel: Sequel::Never(id), .. } = self.oracle.phase {
            self.demand(Symptom::Resubscribed(id), id, silence("new", &name(self.index - 1)));
        }
        for closed in self.oracle.closed.clone() {
            let since = match self.moves[closed.by] {
                Move::End(_) => name(closed.by),
                _ => request_name(requests_in(&self.moves[..closed.by])),
            };
            let silence = silence(&dialog_name(closed.subscription), &since);
            self.demand(Symptom::RefreshedAfterEnd(closed.requirement), closed.requirement, silence);
        }
    }

    /// The last NOTIFY comes before the 200, since a phone that has its 200 may switch itself off.
    fn log_off(&mut self) {
        self.step(&Block::new("logoff"));
        if self.oracle.request().is_some() {
            self.reply(200, Some("7200"));
        }
        let mut expect = self.subscribe(self.dialog(), self.moves.len());
        expect.add("eventually", true);
        expect.add("headers", "{ Expires: 0 }");
        if self.focus == Some(Symptom::NotUnsubscribed) {
            return self.demand(Symptom::NotUnsubscribed, symptom::UNSUBSCRIBES, expect);
        }
        expect.add("reply", "later");
        self.demand(Symptom::NotUnsubscribed, symptom::UNSUBSCRIBES, expect);
        self.send_notify(Some("terminated;reason=timeout"), Some(Body::Plain));
        self.expect_taken(symptom::TAKEN);
        self.reply(200, Some("0"));
    }

    // NOTIFYs.

    /// Without a `state`, the NOTIFY is active for the time that is left.
    fn send_notify(&mut self, state: Option<&str>, body: Option<Body>) {
        let mut send = Block::of_notify("send", self.dialog());
        let is_referred_to = matches!(self.moves[self.index], Move::End(_)) && self.moves.contains(&Move::Pause)
            || matches!(self.moves.get(self.index + 1), Some(Move::Retransmit | Move::Fork));
        if is_referred_to {
            send.add("name", name(self.index));
        }
        if let Some(state) = state {
            send.add("headers", format!("{{ Subscription-State: \"{state}\" }}"));
        }
        if let Some(body) = body {
            send.add_text("body", &body.lines(self.oracle.next_count()));
        }
        self.step(&send);
    }

    fn expect_taken(&mut self, requirement: &str) {
        let mut expect = response("2xx", self.dialog());
        if self.moves.get(self.index + 1) == Some(&Move::Retransmit) {
            expect.add("name", format!("{}-response", name(self.index)));
        }
        self.demand(Symptom::Refused, requirement, expect);
    }

    /// For a NOTIFY without a new state, only the answer itself is a must, and not its status.
    fn expect_ok(&mut self) {
        let mut expect = response(ANY_STATUS, self.dialog());
        expect.add("status", format!("{{ equals: 200, requirement: {} }}", symptom::ANSWERED_200));
        self.demand(Symptom::NotOk, symptom::ANSWERED, expect);
    }

    fn notify(&mut self, body: Body) {
        let request = self.oracle.request();
        // A NOTIFY that overtakes the 200 to a refresh already gives the new time.
        let overtakes_refresh = request.is_some_and(|request| request.is_refresh);
        self.send_notify(if overtakes_refresh { Some("active;expires=${asked}") } else { None }, Some(body));
        self.expect_taken(match body {
            _ if request.is_some() && !overtakes_refresh => symptom::EARLY_TAKEN,
            Body::Plain | Body::Heard => symptom::TAKEN,
            _ => symptom::BODY_UNDERSTOOD,
        });
    }

    fn retransmit(&mut self) {
        let original = name(self.index - 1);
        self.script.step(self.index, None, &format!("- resend: {original}"));
        let mut expect = response(ANY_STATUS, self.dialog());
        expect.add_quoted("status", format!("${{{original}-response.status}}"));
        self.demand(Symptom::CopyMisanswered, symptom::COPY_ANSWERED, expect);
    }

    /// The fork has a dialog of its own, so that each notifier counts its CSeq without a gap.
    fn fork(&mut self) {
        let dialog = format!("fork{}", self.oracle.subscription());
        self.step(&steps::fork(&dialog, &name(self.index - 1), self.oracle.messages));
        self.demand(Symptom::ForkRefused, symptom::FORK_TAKEN, response("2xx", dialog));
    }

    fn end(&mut self, reason: Reason) {
        self.send_notify(Some(&format!("terminated;{}", reason.parameters())), None);
        self.expect_ok();
        match self.oracle.request() {
            Some(request) if request.is_refresh => self.reply(481, None),
            Some(_) => self.reply(200, Some(SHORT_GRANT)),
            None => {}
        }
    }

    fn unsolicited(&mut self, form: Form, body: Body) {
        self.step(&steps::unsolicited(form, body, self.oracle.next_count()));
        if self.scope.mwi.has_unsolicited() {
            self.demand(Symptom::UnsolicitedRefused, symptom::UNSOLICITED_TAKEN, response("2xx", "unsolicited"));
        } else {
            self.demand(
                Symptom::UnsolicitedAccepted,
                symptom::UNMATCHED_REFUSED,
                response("[4xx, 5xx]", "unsolicited"),
            );
        }
    }

    // The rest.

    fn dial(&mut self) {
        self.step(&Block::new("dial"));
        let mut expect = Block::new("expect");
        expect.add("request", "INVITE");
        expect.add("dialog", call_name(self.oracle.calls + 1));
        expect.add_quoted("within", "${pixit.start_timeout}");
        self.precondition(Some(Symptom::NoCall), &expect);
    }

    /// A SUBSCRIBE that waits for its response is not held up by a look at the display.
    fn check_display(&mut self) {
        let requirement = if self.scope.mwi.has_subscriptions() { symptom::SHOWN } else { symptom::UNSOLICITED_SHOWN };
        let symptom = Symptom::WrongDisplay(requirement);
        if self.focus.is_none_or(|focus| focus == symptom)
            && self.oracle.request().is_none()
            && let (Some(indication), Some(display)) = (self.scope.indication, self.oracle.display)
            && let Some(step) = steps::indication(indication, display)
        {
            self.demand(symptom, requirement, step);
        }
    }

    fn finish(&mut self) {
        let counts_subscriptions = self.focus.is_none_or(|focus| focus == Symptom::SecondSubscription);
        match self.oracle.phase {
            Phase::Asking(request) if request.waited > 0 => self.reply(200, None),
            Phase::Running(_) if counts_subscriptions => {
                let mut silence = silence("new", &request_name(self.opened_by));
                silence.add("note", "the phone has a subscription to this mailbox already; no clause forbids a second");
                self.precondition(Some(Symptom::SecondSubscription), &silence);
            }
            _ => {}
        }
    }
}

/// What a profile must say for the test purpose to apply.
fn conditions(moves: &[Move], scope: &Scope, focus: Option<Symptom>) -> Vec<&'static str> {
    let mut conditions = Vec::new();
    if moves.iter().any(|each| matches!(each, Move::Unsolicited(..))) {
        conditions.push(match scope.mwi {
            Mwi::Subscription => "mwi=subscription",
            Mwi::Unsolicited => "mwi=unsolicited",
            Mwi::Both => "mwi=both",
        });
    }
    for (needing, condition) in
        [(Move::Retransmit, "transport=udp"), (Move::Call, "calls"), (Move::Dial, "action=dial")]
    {
        if moves.contains(&needing) {
            conditions.push(condition);
        }
    }
    let is_unfounded = |id| symptom::breach_of(id, Events::Rfc3265).is_none();
    if focus.and_then(Symptom::requirement).is_some_and(is_unfounded) {
        conditions.push("events=rfc6665");
    }
    conditions
}

/// How many SUBSCRIBEs the steps take up to the end of these moves.
fn requests_in(moves: &[Move]) -> usize {
    let awaits = |each: &&Move| each.brings_refresh() || matches!(each, Move::Challenge(_) | Move::AwaitSubscribe);
    1 + moves.iter().filter(awaits).count()
}
