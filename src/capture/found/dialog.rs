//! The transactions of one subscription that lead up to a fault, without those that cannot matter.

use jiff::Timestamp;
use mwi_sip::body::summary;
use mwi_sip::{Message, Method};

use super::Obstacle;
use super::suspect::{Check, Evidence, sender};
use crate::check::rules::is_relayed;
use crate::record::{EventKind, Level, Side};

#[derive(Clone, Copy)]
pub struct Seen<'a> {
    /// In the timeline of the flow.
    pub index: usize,
    pub time: Timestamp,
    pub message: &'a Message,
}

/// A request with its final response, each at the first hop that shows it.
#[derive(Clone, Copy)]
pub struct Exchange<'a> {
    pub request: Seen<'a>,
    pub response: Option<Seen<'a>>,
    /// For a NOTIFY, that it is the first since a SUBSCRIBE, and so needs no other cause.
    pub is_prompted: bool,
}

impl Exchange<'_> {
    pub fn is_subscribe(&self) -> bool {
        self.request.message.method() == Some(Method::Subscribe)
    }

    pub fn is_initial(&self) -> bool {
        self.is_subscribe() && self.request.message.tag_of_to().is_none()
    }

    pub fn asks_for_end(&self) -> bool {
        self.is_subscribe() && self.request.message.number("Expires") == Some(0)
    }

    pub fn terminates(&self) -> bool {
        self.request.message.has_state("terminated")
    }

    pub fn status(&self) -> Option<u16> {
        self.response?.message.status()
    }

    pub fn is_accepted(&self) -> bool {
        self.response.is_some_and(|response| response.message.is_success())
    }

    fn is_challenged(&self) -> bool {
        self.is_subscribe() && matches!(self.status(), Some(401 | 407))
    }

    fn includes(&self, message: &Message) -> bool {
        let request = self.request.message;
        request.cseq() == message.cseq() || (message.status().is_some() && request.branch() == message.branch())
    }
}

/// The exchanges from the initial SUBSCRIBE to the one with the evidence, which is the last.
pub fn leading_to(evidence: Evidence<'_>, iut: Side, check: Check) -> Result<Vec<Exchange<'_>>, Obstacle> {
    let (mut exchanges, last) = exchanges_of(evidence);
    exchanges.truncate(last.ok_or("the trace lacks the request")? + 1);
    let before_start = if check == Check::RefreshHasTag { exchanges.len() - 1 } else { exchanges.len() };
    let start = exchanges[..before_start].iter().rposition(Exchange::is_initial);
    exchanges.drain(..start.ok_or("the trace lacks the SUBSCRIBE that began the subscription")?);

    let is_about_summaries = |event: &str| event.to_ascii_lowercase().starts_with(summary::EVENT);
    if iut == Side::Phone && !exchanges[0].request.message.token("Event").is_none_or(is_about_summaries) {
        return Err("the subscription is for another event package".into());
    }
    let is_from_iut = sender(evidence.message) == Some(iut);
    if is_from_iut && evidence.message.method().is_some() && is_relayed(evidence.message) {
        return Err("the request came through a proxy, which may have caused it; capture at its sender".into());
    }
    if matches!(check, Check::Accepted | Check::Answered) {
        check_request_was_due(&exchanges, evidence, iut)?;
    }
    Ok(shortened(exchanges, iut))
}

/// All exchanges with the Call-ID of the evidence, and which of them the evidence belongs to.
fn exchanges_of(evidence: Evidence<'_>) -> (Vec<Exchange<'_>>, Option<usize>) {
    let mut exchanges: Vec<Exchange> = Vec::new();
    let mut with_evidence = None;
    for (index, event) in evidence.flow.timeline.iter().enumerate() {
        let EventKind::Message(hop) = &event.what else { continue };
        let message = &*hop.message;
        if hop.retransmission || message.call_id() != evidence.message.call_id() || sender(message).is_none() {
            continue;
        }
        let seen = Seen { index, time: event.time, message };
        let mut position = exchanges.iter().rposition(|exchange| exchange.includes(message));
        match position {
            Some(position) if message.is_final() => drop(exchanges[position].response.get_or_insert(seen)),
            // A further hop of a request has a Via more. Any other request with a known CSeq is a new one.
            _ if message.method().is_some() && (position.is_none() || !is_relayed(message)) => {
                let is_prompted = exchanges.last().is_some_and(Exchange::is_subscribe);
                position = Some(exchanges.len());
                exchanges.push(Exchange { request: seen, response: None, is_prompted });
            }
            _ => {}
        }
        if index == evidence.index {
            with_evidence = position;
        }
    }
    (exchanges, with_evidence)
}

/// A side may refuse or ignore a request that is faulty, or that comes after the subscription's end.
fn check_request_was_due(exchanges: &[Exchange], evidence: Evidence, iut: Side) -> Result<(), Obstacle> {
    let Some((last, earlier)) = exchanges.split_last() else { return Ok(()) };
    let is_about_request = |index| index == last.request.index;
    let mut findings =
        evidence.flow.warnings.iter().filter(|finding| finding.level == Level::Must || iut == Side::Server);
    if findings.any(|finding| finding.evidence.as_ref().is_some_and(|found| is_about_request(found.event))) {
        return Err("the request itself breaks a rule".into());
    }
    let is_over = earlier.iter().any(|exchange| exchange.terminates() || exchange.status() == Some(481));
    let grant = earlier.iter().rev().find(|exchange| exchange.is_subscribe() && exchange.is_accepted());
    let has_expired = grant.and_then(|grant| grant.response).is_some_and(|response| {
        let seconds = response.message.number("Expires").unwrap_or(u32::MAX);
        !last.terminates() && last.request.time.duration_since(response.time).as_secs() >= i64::from(seconds)
    });
    if is_over || has_expired { Err("the subscription was already over".into()) } else { Ok(()) }
}

/// Keeps the first SUBSCRIBE and its NOTIFY, whatever was refused, and the last SUBSCRIBE with what it prompted.
/// The tester answers challenges by itself, and a phone cannot be made to refresh again and again.
fn shortened(mut exchanges: Vec<Exchange<'_>>, iut: Side) -> Vec<Exchange<'_>> {
    let last_index = exchanges.len() - 1;
    let last_subscribe = exchanges.iter().rposition(Exchange::is_subscribe).unwrap_or(0);
    let mut index = 0;
    exchanges.retain(|exchange| {
        let is_start = index == 0 || (index == 1 && exchange.is_prompted);
        let is_latest = match iut {
            Side::Server => index == last_subscribe || (index == last_subscribe + 1 && exchange.is_prompted),
            _ if exchange.is_subscribe() => exchange.asks_for_end(),
            _ => index + 1 == last_index,
        };
        let is_refused = exchange.response.is_some() && !exchange.is_accepted();
        let is_kept = index == last_index || (!exchange.is_challenged() && (is_start || is_latest || is_refused));
        index += 1;
        is_kept
    });
    exchanges
}
