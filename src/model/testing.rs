//! Messages of one subscription, for the tests of the model and of the parties.

use std::sync::Arc;

use jiff::Timestamp;
use mwi_sip::{Draft, Message, Method};

pub fn at(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap()
}

fn request(method: Method, sequence: u32, from: &str, to: &str) -> Draft {
    Draft::request(method, "sip:ann@home1.net")
        .with("Via", format!("SIP/2.0/UDP 127.0.0.1:5062;branch=z9hG4bK{method}{sequence}"))
        .with("From", format!("<sip:ann@home1.net>{from}"))
        .with("To", format!("<sip:ann@home1.net>{to}"))
        .with("Call-ID", "call")
        .with("CSeq", format!("{sequence} {method}"))
        .with("Contact", "<sip:peer@127.0.0.1:5062>")
        .with("Event", "message-summary")
}

/// Number 1 opens the dialog; the others are in it.
pub fn subscribe(sequence: u32, expires: u32) -> Arc<Message> {
    let to = if sequence == 1 { "" } else { ";tag=as" };
    Arc::new(request(Method::Subscribe, sequence, ";tag=ue", to).with("Expires", expires.to_string()).build())
}

pub fn notify(sequence: u32, state: &str, body: &str) -> Arc<Message> {
    let mut draft = request(Method::Notify, sequence, ";tag=as", ";tag=ue").with("Subscription-State", state);
    if !body.is_empty() {
        draft.set_body("application/simple-message-summary", body.replace('\n', "\r\n"));
    }
    Arc::new(draft.build())
}

pub fn response(request: &Message, status: u16, headers: &[(&'static str, &str)]) -> Arc<Message> {
    let mut draft = Draft::response(request, status, "as");
    for (name, value) in headers {
        draft.add(*name, *value);
    }
    Arc::new(draft.build())
}

/// The same message with some of its text replaced.
pub fn edited(message: &Message, old: &str, new: &str) -> Arc<Message> {
    Arc::new(Message::parse(String::from_utf8_lossy(message.raw()).replace(old, new).into_bytes()))
}
