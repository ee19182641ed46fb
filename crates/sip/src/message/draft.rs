//! A message under construction.

use std::borrow::Cow;
use std::io::Write;

use super::{Message, Method, names};

type Name = Cow<'static, str>;

/// A message to send. Nothing is checked, so that a test can send a malformed one on purpose.
#[derive(Debug, Clone)]
pub struct Draft {
    /// The request line or the status line, without its line end.
    pub start_line: String,
    /// The name and the value of each header line, in the order in which they are sent.
    pub headers: Vec<(Name, String)>,
    /// Sent as it is. [`Self::set_body`] also sets Content-Type.
    pub body: Vec<u8>,
}

impl Draft {
    fn new(start_line: String) -> Self {
        Self { start_line, headers: Vec::with_capacity(20), body: Vec::new() }
    }

    /// A request line with no headers yet.
    pub fn request(method: Method, uri: &str) -> Self {
        Self::new([method.name(), " ", uri, " SIP/2.0"].concat())
    }

    /// A response with the headers that RFC 3261 8.2.6.2 copies. `tag` is used if To has none.
    pub fn response(request: &Message, status: u16, tag: &str) -> Self {
        let mut draft = Self::new(String::new());
        draft.set_status(status);
        for name in ["Via", "From", "To", "Call-ID", "CSeq"] {
            draft.copy(request, name);
        }
        if request.tag_of_to().is_none() && status > 100 {
            draft.edit("To", |to| [to, ";tag=", tag].concat());
        }
        draft
    }

    /// A copy of a message to change, with one line for each entry of its routing headers.
    pub fn of(message: &Message) -> Self {
        let mut draft = Self::new(message.start_line().to_owned());
        for header in message.headers() {
            match header.known.map(|known| known.name) {
                Some("Content-Length") => {}
                Some(name @ ("Via" | "Route" | "Record-Route")) => {
                    for entry in super::grammar::split(header.value, b',') {
                        draft.add(name, entry);
                    }
                }
                Some(name) => draft.add(name, header.value),
                None => draft.add(header.name.to_owned(), header.value),
            }
        }
        draft.body = message.body().to_vec();
        draft
    }

    /// Replaces the start line by a status line with the usual reason phrase.
    pub fn set_status(&mut self, status: u16) {
        self.start_line = format!("SIP/2.0 {status} {}", reason_phrase(status));
    }

    /// Readdresses a request, and keeps its method.
    pub fn set_request_uri(&mut self, uri: &str) {
        let method = self.start_line.split(' ').next().unwrap_or_default();
        self.start_line = format!("{method} {uri} SIP/2.0");
    }

    /// Appends a header line, also if the draft has one of this name.
    pub fn add(&mut self, name: impl Into<Name>, value: impl Into<String>) {
        self.headers.push((name.into(), value.into()));
    }

    /// [`Self::add`] for a chain of calls.
    pub fn with(mut self, name: impl Into<Name>, value: impl Into<String>) -> Self {
        self.add(name, value);
        self
    }

    /// Adds a line above the others of its name, as a proxy does.
    pub fn add_first(&mut self, name: &'static str, value: impl Into<String>) {
        let at = self.position(name).unwrap_or(self.headers.len());
        self.headers.insert(at, (name.into(), value.into()));
    }

    /// Replaces every line of this name, long or compact, by one.
    pub fn set(&mut self, name: impl Into<Name>, value: impl Into<String>) {
        let name = name.into();
        let at = self.position(&name).unwrap_or(self.headers.len());
        self.remove(&name);
        self.headers.insert(at, (name, value.into()));
    }

    /// Appends every line of this name that `source` has.
    pub fn copy(&mut self, source: &Message, name: &'static str) {
        for value in source.values(name) {
            self.add(name, value);
        }
    }

    /// Rewrites the first line of this name, if there is one.
    pub fn edit(&mut self, name: &str, change: impl FnOnce(&str) -> String) {
        if let Some(at) = self.position(name) {
            self.headers[at].1 = change(&self.headers[at].1);
        }
    }

    /// Removes every line of this name, long or compact.
    pub fn remove(&mut self, name: &str) {
        self.headers.retain(|(found, _)| !same_name(found, name));
    }

    /// Removes the topmost line of this name, as a proxy does with its own Via or Route.
    pub fn remove_first(&mut self, name: &str) {
        if let Some(at) = self.position(name) {
            self.headers.remove(at);
        }
    }

    /// The value of the first line of this name, long or compact, in any letter case.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.position(name).map(|at| self.headers[at].1.as_str())
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.headers.iter().position(|(found, _)| same_name(found, name))
    }

    /// Replaces the body together with its Content-Type.
    pub fn set_body(&mut self, media_type: &str, body: impl Into<Vec<u8>>) {
        self.set("Content-Type", media_type);
        self.body = body.into();
    }

    /// Gives every header that has one its compact name (RFC 3261 7.3.3).
    pub fn compact(&mut self) {
        self.set("Content-Length", self.body.len().to_string());
        for (name, _) in &mut self.headers {
            if let Some(letter) = names::known(name).and_then(|known| known.compact) {
                *name = char::from(letter).to_string().into();
            }
        }
    }

    /// The bytes to send. Content-Length is added unless the draft has one.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(1024 + self.body.len());
        bytes.extend_from_slice(self.start_line.as_bytes());
        for (name, value) in &self.headers {
            for part in ["\r\n", name, ": ", value] {
                bytes.extend_from_slice(part.as_bytes());
            }
        }
        if self.position("Content-Length").is_none() {
            // Writing to a vector cannot fail.
            let _ = write!(bytes, "\r\nContent-Length: {}", self.body.len());
        }
        bytes.extend_from_slice(b"\r\n\r\n");
        bytes.extend_from_slice(&self.body);
        bytes
    }

    /// The draft as a message that can be queried. Its header values are not checked.
    pub fn build(&self) -> Message {
        Message::index(self.to_bytes().into())
    }
}

fn same_name(left: &str, right: &str) -> bool {
    names::expanded(left).eq_ignore_ascii_case(names::expanded(right))
}

fn reason_phrase(status: u16) -> &'static str {
    match status {
        100 => "Trying",
        180 => "Ringing",
        183 => "Session Progress",
        200 => "OK",
        202 => "Accepted",
        300 => "Multiple Choices",
        301 => "Moved Permanently",
        302 => "Moved Temporarily",
        305 => "Use Proxy",
        380 => "Alternative Service",
        400 => "Bad Request",
        401 => "Unauthorized",
        403 => "Forbidden",
        404 => "Not Found",
        405 => "Method Not Allowed",
        406 => "Not Acceptable",
        407 => "Proxy Authentication Required",
        408 => "Request Timeout",
        410 => "Gone",
        412 => "Conditional Request Failed",
        415 => "Unsupported Media Type",
        416 => "Unsupported URI Scheme",
        420 => "Bad Extension",
        421 => "Extension Required",
        422 => "Session Interval Too Small",
        423 => "Interval Too Brief",
        480 => "Temporarily Unavailable",
        481 => "Call/Transaction Does Not Exist",
        482 => "Loop Detected",
        483 => "Too Many Hops",
        484 => "Address Incomplete",
        485 => "Ambiguous",
        486 => "Busy Here",
        487 => "Request Terminated",
        488 => "Not Acceptable Here",
        489 => "Bad Event",
        491 => "Request Pending",
        494 => "Security Agreement Required",
        500 => "Server Internal Error",
        501 => "Not Implemented",
        503 => "Service Unavailable",
        513 => "Message Too Large",
        603 => "Decline",
        604 => "Does Not Exist Anywhere",
        _ => "Response",
    }
}
