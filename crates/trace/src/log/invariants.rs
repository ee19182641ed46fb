//! What must hold for any text. The property test and the fuzz target share this.

use mwi_sip::Message;

use super::scan::Scanner;

/// Whatever is taken for a message comes in the order of the text, and can be judged.
pub fn text(bytes: &[u8]) {
    let messages = Scanner::default().scan(bytes, true).messages;
    assert!(messages.is_sorted_by_key(|logged| logged.line));
    for bytes in messages.into_iter().filter_map(|logged| logged.bytes.ok()) {
        assert!(!Message::parse(bytes).head().is_empty());
    }
}

#[cfg(test)]
#[test]
fn the_invariant_holds_for_any_mix_of_what_logs_contain() {
    const PIECES: [&str; 36] = [
        "NOTIFY sip:a@b SIP/2.0",
        "SIP/2.0 200 OK",
        "Via: x",
        "CSeq: 1 NOTIFY",
        "Content-Length: 9",
        "l:",
        "\n",
        "\n",
        "\r\n",
        "\r\n",
        "\n",
        " ",
        "  ",
        ".",
        "..",
        "#015#012",
        "\\r\\n",
        "Mar  1 09:00:00 h: ",
        "\x1b[0m",
        "é",
        "\"",
        "~~~~",
        ">",
        "Content-Type: application/simple-message-summary\n",
        "Messages-Waiting: no",
        "from 1.2.3.4:5",
        "\r",
        "To: <sip:a@b>",
        "Request-Line: ",
        "Message Header\n",
        "Message Body\n",
        "From: \"a\" sip:a@b;tag=1",
        "Contact: ",
        "NOTIFY",
        "sip:a...",
        "SIP/2.0",
    ];
    let mut random = fastrand::Rng::with_seed(14);
    for _ in 0..20_000 {
        let text: String = (0..random.usize(..30)).map(|_| PIECES[random.usize(..PIECES.len())]).collect();
        self::text(text.as_bytes());
    }
}
