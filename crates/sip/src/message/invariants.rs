//! What must hold for any input. The property tests and the fuzz targets share these.

use super::{Address, Draft, Frame, Framer, Message, Uri, Via};

/// The bytes are kept, every deviation points into them, and a sound message prints and reads back the same.
pub fn message(bytes: &[u8]) {
    let message = Message::parse(bytes);
    assert_eq!(&message.raw()[..], bytes);
    assert!(message.deviations().iter().all(|deviation| bytes.get(deviation.span.clone()).is_some()));
    let _ = (
        message.label(),
        message.top_via(),
        message.uri("Contact"),
        message.param("Event", "id"),
        message.has_state("active"),
    );
    if !message.deviations().is_empty() {
        return;
    }
    let printed = Draft::of(&message);
    let (bytes, lines) = (printed.to_bytes(), printed.headers.len());
    if bytes.len() > super::MAX_MESSAGE_BYTES || lines >= super::MAX_HEADERS {
        return;
    }
    let again = Message::parse(bytes);
    assert_eq!(again.deviations(), []);
    assert_eq!(
        (again.start_line(), again.body(), again.branch()),
        (message.start_line(), message.body(), message.branch())
    );
    for header in message.headers().filter(|header| header.name != "Content-Length") {
        assert!(again.entries(header.name).eq(message.entries(header.name)), "{}", header.name);
    }
}

/// A URI equals itself in another spelling, and reads the same inside an address.
pub fn uri(text: &str) {
    let _ = (Address::parse(text), Address::uri_of(text), Address::params_of(text).get("tag"), Via::parse(text));
    let Ok(uri) = Uri::parse(text) else { return };
    let shouted = format!("{}{}", uri.scheme.to_ascii_uppercase(), &text[uri.scheme.len()..]);
    assert_eq!(Uri::parse(&shouted).map(|other| other.record_key()), Ok(uri.record_key()));
    assert_eq!(Uri::same_text(text, &shouted), Uri::same_text(&shouted, text));
    let address = format!("\"A <b>\" <{text}>;tag=1");
    assert!(Address::parse(&address).is_ok());
    assert_eq!((Address::uri_of(&address), Address::params_of(&address).get("tag")), (text, Some("1")));
}

/// Chunks of any size give the frames that the whole gives.
pub fn framer(bytes: &[u8], sizes: &[u8]) -> Vec<Frame> {
    let frames = |sizes: &mut dyn Iterator<Item = usize>| {
        let (mut framer, mut rest, mut frames) = (Framer::default(), bytes, Vec::new());
        while !rest.is_empty() {
            let (chunk, after) = rest.split_at(sizes.next().unwrap_or(rest.len()).min(rest.len()));
            framer.push(chunk);
            frames.extend(std::iter::from_fn(|| framer.next_frame()));
            rest = after;
        }
        frames
    };
    let whole = frames(&mut std::iter::empty());
    assert_eq!(frames(&mut sizes.iter().map(|size| usize::from(*size) + 1).cycle()), whole);
    whole
}
