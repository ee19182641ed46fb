//! `multipart/related` bodies (RFC 2387, RFC 2046 5.1.1).

use std::ops::Range;

use crate::Params;
use crate::grammar::unquote;

/// The Content-Type of a list notification, without its parameters.
pub const MEDIA_TYPE: &str = "multipart/related";

/// What stands between two boundary lines.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Part<'a> {
    /// With its parameters; `text/plain` when the part names none.
    pub content_type: String,
    /// The Content-ID, without the angle brackets.
    pub id: Option<String>,
    /// The bytes after the part's own headers.
    pub content: &'a [u8],
    /// Where the content starts in the body.
    pub offset: usize,
}

/// Why a body cannot be cut into parts.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum MultipartError {
    /// Content-Type lacks the `boundary` parameter.
    #[error("the Content-Type of a multipart body has no `boundary`")]
    NoBoundary,
    /// No line opens a part.
    #[error("the multipart body has no part that starts with its boundary")]
    NoPart,
    /// No line closes the last part.
    #[error("the multipart body has no closing boundary")]
    Unclosed,
    /// A part's headers run into its content.
    #[error("no empty line ends the headers of a part")]
    Headers,
    /// The `start` parameter has this value, which names no part.
    #[error("the `start` of Content-Type names {0}, which is no part's Content-ID")]
    Start(String),
}

/// A body cut into its parts, of which there is at least one.
#[derive(Debug)]
pub struct Related<'a> {
    parts: Vec<Part<'a>>,
    root: usize,
}

/// Any subtype is read alike, so that a wrong one is blamed on Content-Type and not on the body.
pub(super) fn is_multipart(content_type: &str) -> bool {
    content_type.get(..10).is_some_and(|start| start.eq_ignore_ascii_case("multipart/"))
}

fn bare(id: &str) -> String {
    id.trim().trim_start_matches('<').trim_end_matches('>').to_owned()
}

impl<'a> Related<'a> {
    /// Cuts `body` at the boundary that `content_type` names.
    pub fn parse(content_type: &str, body: &'a [u8]) -> Result<Self, MultipartError> {
        let param = |name| Params::split_off(content_type).1.get(name).map(unquote).filter(|value| !value.is_empty());
        let boundary = param("boundary").ok_or(MultipartError::NoBoundary)?;
        let parts =
            spans(body, &boundary)?.into_iter().map(|span| Part::read(body, span)).collect::<Result<Vec<_>, _>>()?;
        let root = match param("start").map(|start| bare(&start)) {
            Some(start) => {
                parts.iter().position(|part| part.id.as_ref() == Some(&start)).ok_or(MultipartError::Start(start))?
            }
            None => 0,
        };
        Ok(Self { parts, root })
    }

    /// The part that the `start` parameter names, or else the first.
    pub fn root(&self) -> &Part<'a> {
        &self.parts[self.root]
    }

    /// Finds a part by its Content-ID, given without angle brackets.
    pub fn part(&self, id: &str) -> Option<&Part<'a>> {
        self.parts.iter().find(|part| part.id.as_deref() == Some(id))
    }
}

/// What lies between the boundary lines. Never empty.
fn spans(body: &[u8], boundary: &str) -> Result<Vec<Range<usize>>, MultipartError> {
    let mut spans = Vec::new();
    let mut start: Option<usize> = None;
    let mut at = 0;
    for line in body.split_inclusive(|byte| *byte == b'\n') {
        let begins_line = at == 0 || body[..at].ends_with(b"\r\n");
        let rest = line.strip_prefix(b"--").and_then(|rest| rest.strip_prefix(boundary.as_bytes()));
        if begins_line && let Some(rest @ (b"" | b"--")) = rest.map(<[u8]>::trim_ascii_end) {
            if let Some(start) = start {
                // The line end before a boundary belongs to the boundary.
                spans.push(start..(at - 2).max(start));
            }
            if rest == b"--" {
                return if spans.is_empty() { Err(MultipartError::NoPart) } else { Ok(spans) };
            }
            start = Some(at + line.len());
        }
        at += line.len();
    }
    Err(if start.is_some() { MultipartError::Unclosed } else { MultipartError::NoPart })
}

impl<'a> Part<'a> {
    fn read(body: &'a [u8], span: Range<usize>) -> Result<Self, MultipartError> {
        let whole = &body[span.clone()];
        let head = match memchr::memmem::find(whole, b"\r\n\r\n") {
            _ if whole.starts_with(b"\r\n") => 2,
            Some(end) => end + 4,
            None if whole.is_empty() || whole.ends_with(b"\r\n") => whole.len(),
            None => return Err(MultipartError::Headers),
        };
        let headers = String::from_utf8_lossy(&whole[..head]).replace("\r\n ", " ").replace("\r\n\t", " ");
        let header = |wanted: &str| {
            let mut lines = headers.lines().filter_map(|line| line.split_once(':'));
            lines.find(|(name, _)| name.trim().eq_ignore_ascii_case(wanted)).map(|(_, value)| value.trim())
        };
        Ok(Self {
            content_type: header("Content-Type").unwrap_or("text/plain").to_owned(),
            id: header("Content-ID").map(bare),
            content: &whole[head..],
            offset: span.start + head,
        })
    }

    /// Compares the media type without its parameters, in any letter case.
    pub fn has_type(&self, media_type: &str) -> bool {
        Params::split_off(&self.content_type).0.eq_ignore_ascii_case(media_type)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BODY: &str = "preamble\r\n--b 1 \r\ncontent-id:\r\n <one>\r\n\r\n--b 12\r\n\r\n--b 1\r\n\
                        Content-ID: <two>\r\nContent-Type: a/b;x=1\r\n\r\ntwo\r\n--b 1--\r\nepilogue";

    #[test]
    fn parts_are_found_by_whole_boundary_lines() {
        let related = Related::parse("multipart/related; start=\"<two>\";BOUNDARY=\"b 1\"", BODY.as_bytes()).unwrap();
        let root = related.root();
        assert!(root.has_type("A/B") && root.content == b"two" && BODY[root.offset..].starts_with("two\r"));
        assert_eq!(related.part("one").unwrap().content, b"--b 12\r\n");
        let unnamed = Related::parse("multipart/related;boundary=\"b 1\"", BODY.as_bytes()).unwrap();
        assert_eq!(unnamed.root().id.as_deref(), Some("one"));
    }

    #[test]
    fn each_flaw_is_named() {
        let flaw = |params: &str, body: &str| Related::parse(&format!("a/b;{params}"), body.as_bytes()).unwrap_err();
        assert_eq!(flaw("type=x", BODY), MultipartError::NoBoundary);
        assert_eq!(flaw("boundary=c", BODY), MultipartError::NoPart);
        assert_eq!(flaw("boundary=c", "--c--"), MultipartError::NoPart);
        assert_eq!(flaw("boundary=c", "--c\r\n\r\nx\r\n--c\r\n"), MultipartError::Unclosed);
        assert_eq!(flaw("boundary=c", "--c\r\nA: b\r\n<x/>\r\n--c--"), MultipartError::Headers);
        assert_eq!(flaw("boundary=c;start=\"<z>\"", "--c\r\n--c--"), MultipartError::Start("z".into()));
    }
}
