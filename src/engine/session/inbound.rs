//! What arrives while a step waits: it is held for a coming step, or answered at once.

use std::collections::VecDeque;
use std::fmt::Display;
use std::time::Duration;

use tokio::time::Instant;

use super::state::{Request, Standing};
use super::{Progress, Session, Stop};
use crate::engine::endpoint::{Incoming, Seen};
use crate::engine::plan;
use crate::net::{Peer, Trouble};
use crate::purpose::{Awaited, Expect, Kind, Scope, Step};
use crate::record::Happening;
use crate::sip::{Method, Uri};

/// More requests than this in one second, or in all, are a flood.
const FLOOD_RATE: usize = 100;
const FLOOD_TOTAL: usize = 2000;
/// How many stray responses, and how many copies of one request, are remembered.
const COPIES_KEPT: usize = 64;
/// How often a closed connection is opened again for one test purpose.
const MAX_RECONNECTS: u8 = 2;

#[derive(Default)]
pub struct Traffic {
    pub last_source: Option<Peer>,
    recent: VecDeque<Instant>,
    pub flood: Option<String>,
    /// When a connection of this test purpose was last closed under it.
    pub dropped: Option<Instant>,
    reconnects: u8,
}

impl Session {
    /// Handles the next thing that happens; gives false at the deadline.
    pub(super) async fn pump(&mut self, deadline: Instant) -> Progress<bool> {
        self.check_interruption()?;
        let Some(incoming) = self.endpoint.next(deadline).await else { return Ok(false) };
        match incoming {
            Incoming::Request(seen) => self.on_request(seen)?,
            Incoming::Repeat(seen) => self.on_repeat(seen)?,
            Incoming::Final(seen, number) => self.on_final(seen, number),
            Incoming::Stray(seen) => {
                self.inbound.last_source.get_or_insert(seen.source);
                self.strays.extend((self.strays.len() < COPIES_KEPT).then_some(seen));
            }
            Incoming::Trouble(peer, trouble) => self.on_trouble(peer, trouble)?,
            Incoming::Nothing => self.check_phone()?,
        }
        Ok(true)
    }

    fn check_interruption(&self) -> Progress {
        self.system.stopped().filter(|_| !self.endpoint.in_postamble).map_or(Ok(()), |reason| Err(reason.into()))
    }

    /// Gives whether the condition came true before the deadline.
    pub(super) async fn pump_until(&mut self, deadline: Instant, done: impl Fn(&Self) -> bool) -> Progress<bool> {
        while !done(self) {
            if !self.pump(deadline).await? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Keeps the line served while other work is awaited.
    pub(super) async fn meanwhile<T>(&mut self, work: impl Future<Output = T>) -> Progress<T> {
        let mut work = std::pin::pin!(work);
        loop {
            tokio::select! {
                biased;
                result = &mut work => return Ok(result),
                pumped = self.pump(Instant::now() + Duration::from_secs(3600)) => drop(pumped?),
            }
        }
    }

    pub(super) fn announce(&self, what: &dyn Display, limit: Duration) {
        if self.endpoint.inbox.live {
            self.system.around.observer.waiting(&self.purpose.id, what, limit);
        }
    }

    fn count_towards_flood(&mut self, seen: &Seen) -> Progress {
        let recent = &mut self.inbound.recent;
        recent.push_back(seen.at);
        while recent.front().is_some_and(|first| *first + Duration::from_secs(1) < seen.at) {
            recent.pop_front();
        }
        let amount = match (recent.len() > FLOOD_RATE, self.requests.len() >= FLOOD_TOTAL) {
            (true, _) => format!(
                "more than {FLOOD_RATE} requests in {}",
                crate::record::spoken(seen.at.saturating_duration_since(recent[0]))
            ),
            (_, true) => format!("more than {FLOOD_TOTAL} requests in all"),
            _ => return Ok(()),
        };
        let flood = self.inbound.flood.get_or_insert_with(|| {
            format!(
                "the IUT floods the tester: {amount}, the latest a {}; nothing can be judged until that is mended",
                seen.message.label()
            )
        });
        Err(flood.clone().into())
    }

    fn on_request(&mut self, seen: Seen) -> Progress {
        self.count_towards_flood(&seen)?;
        self.inbound.last_source = Some(seen.source);
        let message = seen.message.clone();
        let talk = self.talks.iter().rposition(|talk| talk.holds(&seen));
        let to_target = message.request_uri().is_some_and(|uri| {
            uri.contains("target-") && Uri::parse(uri).is_ok_and(|uri| uri.user == self.target_user())
        });
        let mut predecessor = None;
        if let Some(talk) = talk.filter(|talk| message.method() == Some(Method::Notify) && !self.talks[*talk].incoming)
        {
            self.learn_dialog(talk, &message);
            self.talks[talk].ended |= message.has_state("terminated");
            predecessor = self.talks[talk].last_notify.replace(message.clone());
        }
        let index = self.requests.len();
        self.requests.push(Request {
            seen,
            talk,
            to_target,
            standing: Standing::Held,
            answer: None,
            copies: Vec::new(),
            predecessor,
        });
        // A NOTIFY that will get a plain 200 gets it now: the IUT may be waiting for it.
        let plain = |expect: &Expect| {
            expect.reply.as_ref().is_some_and(|reply| reply.status == 200 && reply.headers.is_empty())
        };
        match self.claimant(index).map(plain) {
            None => self.pass(index),
            Some(true) if message.method() == Some(Method::Notify) => self.answer(index, 200),
            Some(_) => {}
        }
        Ok(())
    }

    fn on_repeat(&mut self, seen: Seen) -> Progress {
        if seen.message.method().is_none() {
            self.acknowledge_again(&seen.message);
            return Ok(());
        }
        self.count_towards_flood(&seen)?;
        let same = |request: &&mut Request| {
            request.seen.message.branch() == seen.message.branch() && request.seen.message.cseq() == seen.message.cseq()
        };
        let Some(request) = self.requests.iter_mut().rev().find(same) else { return Ok(()) };
        // So long after its answer, a copy means that the answer was lost.
        let grace = (self.system.profile.pixit.t1 / 2).max(Duration::from_millis(200));
        if request.answer.is_some_and(|(_, at)| seen.at > at + grace) && self.system.ran_smoothly(request.seen.at) {
            self.system.path.suspect_loss(1);
        }
        request.copies.extend((request.copies.len() < COPIES_KEPT).then_some(seen));
        Ok(())
    }

    fn on_trouble(&mut self, peer: Peer, trouble: Trouble) -> Progress {
        let is_iut = self.peer() == Some(peer);
        let is_ours = is_iut || self.requests.iter().any(|request| request.seen.source == peer);
        // The IUT's own connection failed before it carried a message that would say whose it is.
        let failed_call_back =
            matches!(trouble, Trouble::Tls(_)) && self.peer().is_none_or(|iut| iut.address.ip() == peer.address.ip());
        if !is_ours && !failed_call_back {
            return Ok(());
        }
        let now = Instant::now();
        self.endpoint.log(now, Happening::Note { text: format!("{peer}: {trouble}") });
        self.inbound.dropped = Some(now);
        if !is_iut || self.system.iut.is_none() {
            return Ok(());
        }
        if trouble == Trouble::Closed && self.inbound.reconnects < MAX_RECONNECTS {
            self.inbound.reconnects += u8::from(self.endpoint.send_pending_again(peer));
            return Ok(());
        }
        let heard = self.system.router.last_heard.get().is_some();
        let cause = match trouble {
            Trouble::Closed if heard => {
                "keeps closing the connection, which all running test purposes share; see its log, or run with `--jobs 1`".to_owned()
            }
            Trouble::Closed => format!("is unreachable: {trouble} each time; check `iut.transport`, and the IUT's log"),
            _ => format!("is unreachable: {trouble}"),
        };
        let reason = format!("the IUT at {peer} {cause}");
        Err(if heard { reason.into() } else { self.give_up(reason) })
    }

    /// Ends the whole run, and says so once.
    pub(super) fn give_up(&self, reason: String) -> Stop {
        if self.system.router.stop(&reason) {
            self.system.around.observer.notice(&reason);
        }
        self.system.stopped().unwrap_or(reason).into()
    }

    /// The step that will take a request, if one comes before the tester next acts or waits.
    fn claimant(&self, index: usize) -> Option<&Expect> {
        let mut coming = self
            .purpose
            .steps
            .iter()
            .skip(self.position)
            .filter(|step| plan::applies(step, &self.system.profile))
            .peekable();
        coming.next_if(|current| current.is_stimulus());
        coming
            .take_while(|step| {
                matches!(step.kind, Kind::Expect(_) | Kind::Reply(..) | Kind::Answer(_) | Kind::Indication(_))
            })
            .find_map(|step| match &step.kind {
                Kind::Expect(expect) if self.is_awaited(&self.requests[index], step, expect) => Some(&**expect),
                _ => None,
            })
    }

    pub(super) fn is_awaited(&self, request: &Request, step: &Step, expect: &Expect) -> bool {
        let message = &request.seen.message;
        if !matches!(expect.awaited, Awaited::Request(method) if message.method() == Some(method))
            || !self.is_about_our_package(message)
        {
            return false;
        }
        match request.talk {
            Some(talk) => !expect.opens_dialog && self.talks[talk].name == step.dialog,
            // A To tag on a Call-ID that was never accepted is a flaw of a new request, not a dialog.
            None => {
                let new = message.tag_of_to().is_none()
                    || !self.talks.iter().any(|talk| talk.incoming && talk.dialog.call_id == message.call_id());
                expect.opens_dialog && new && request.seen.leg == expect.leg
            }
        }
    }

    pub(super) fn in_scope(&self, request: &Request, scope: Scope, dialog: &str) -> bool {
        let talk = request.talk.map_or("", |talk| &self.talks[talk].name);
        match scope {
            Scope::Target => request.to_target,
            _ if !self.is_about_our_package(&request.seen.message) => false,
            Scope::Dialog => talk == dialog,
            Scope::New => talk.is_empty(),
            Scope::Any => true,
        }
    }
}
