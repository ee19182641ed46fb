//! The values that place a message in its transaction or dialog.

use mwi_sip::Message;

/// One of the values that place a message, and what that value must be.
pub(in crate::engine) struct Key<'a> {
    pub name: &'static str,
    pub header: &'static str,
    pub read: fn(&Message) -> &str,
    pub value: &'a str,
}

impl<'a> Key<'a> {
    pub fn call_id(value: &'a str) -> Self {
        Self { name: "Call-ID", header: "Call-ID", read: Message::call_id, value }
    }

    pub fn tag_of_from(value: &'a str) -> Self {
        Self { name: "From tag", header: "From", read: |message| message.tag_of_from().unwrap_or_default(), value }
    }

    pub fn tag_of_to(value: &'a str) -> Self {
        Self { name: "To tag", header: "To", read: |message| message.tag_of_to().unwrap_or_default(), value }
    }
}

pub(in crate::engine) fn transaction_keys(request: &Message) -> Vec<Key<'_>> {
    let of_request = |name, header, read: fn(&Message) -> &str| Key { name, header, read, value: read(request) };
    let mut keys = vec![
        of_request("Via branch", "Via", Message::branch),
        Key::call_id(request.call_id()),
        of_request("CSeq number", "CSeq", |message| cseq_word(message, 0).trim_start_matches('0')),
        of_request("CSeq method", "CSeq", |message| cseq_word(message, 1)),
        Key::tag_of_from(request.tag_of_from().unwrap_or_default()),
    ];
    keys.extend(request.tag_of_to().filter(|tag| !tag.is_empty()).map(Key::tag_of_to));
    keys
}

fn cseq_word(message: &Message, which: usize) -> &str {
    message.header("CSeq").and_then(|value| value.split_ascii_whitespace().nth(which)).unwrap_or_default()
}
