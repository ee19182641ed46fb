//! Finds the next message after a wrong Content-Length. Test purposes share a connection, so one
//! spoilt message would otherwise take another's along, and the wrong test purpose would fail.

use mwi_sip::Method;

/// Where the next message starts within this frame, if the frame has swallowed its start.
/// `following` is what has arrived after the frame.
pub(super) fn next_message_in(frame: &[u8], following: &[u8]) -> Option<usize> {
    if !starts_message(frame) {
        // The rest of a body that was declared too short, or not at all.
        let head = &frame[..end_of_head(frame)?];
        return memchr::memchr_iter(b'\n', head).map(|feed| feed + 1).find(|at| starts_message(&head[*at..]));
    }
    let next = following.trim_ascii_start();
    if !next.contains(&b'\n') || starts_message(next) {
        return None;
    }
    let body = end_of_head(frame)?;
    let joined = [frame, following].concat();
    (body..frame.len()).find(|at| starts_message(&joined[*at..]))
}

fn end_of_head(frame: &[u8]) -> Option<usize> {
    memchr::memmem::find(frame, b"\r\n\r\n").map(|at| at + 4)
}

/// Whether a status line or the request line of a known method stands here.
fn starts_message(bytes: &[u8]) -> bool {
    const LONGEST_LINE: usize = 1024;
    if let Some(rest) = bytes.strip_prefix(b"SIP/2.0 ") {
        return rest.get(..3).is_some_and(|code| code.iter().all(u8::is_ascii_digit));
    }
    let names =
        |(_, name): &(Method, &str)| bytes.strip_prefix(name.as_bytes()).is_some_and(|rest| rest.starts_with(b" "));
    let line = || bytes[..bytes.len().min(LONGEST_LINE)].split(|byte| *byte == b'\n').next().unwrap_or_default();
    Method::NAMED.iter().any(names) && line().ends_with(b" SIP/2.0\r")
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEAD: &str = "NOTIFY sip:a@b SIP/2.0\r\nContent-Length: 9\r\n\r\n";

    fn cut(frame: &str, following: &str) -> Option<usize> {
        next_message_in(frame.as_bytes(), following.as_bytes())
    }

    #[test]
    fn a_swallowed_start_is_found() {
        assert_eq!(cut(&format!("{HEAD}abSIP/2.0"), " 200 OK\r\n"), Some(HEAD.len() + 2));
        assert_eq!(cut(&format!("{HEAD}abcd\r\nNOT"), "IFY sip:a@b SIP/2.0\r\n"), Some(HEAD.len() + 6));
        assert_eq!(cut("a: no\r\nSIP/2.0 200 OK\r\n\r\n", ""), Some(7));
    }

    #[test]
    fn a_rightly_framed_message_stays_whole() {
        let fragment = format!("{HEAD}SIP/2.0 200 OK\r\n");
        for following in ["", "\r\n\r\n", "SIP/2", "\r\nSIP/2.0 200 OK\r\n", "BYE sip:a@b SIP/2.0\r\n"] {
            assert_eq!(cut(&fragment, following), None, "{following}");
        }
        assert_eq!(cut(&format!("{HEAD}123456789"), "noise\r\n"), None);
        assert_eq!(cut(&format!(" {fragment}"), ""), None);
    }
}
