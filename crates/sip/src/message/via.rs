//! One entry of a Via header (RFC 3261 20.42).

use super::grammar::{Parsed, cut, is_space, is_token, refuse, require, trim};
use super::{HostPort, Params};

/// Marks a branch as unique in space and time (RFC 3261 8.1.1.7).
pub const BRANCH_COOKIE: &str = "z9hG4bK";

/// One hop that a request has passed, borrowed from the header's text.
#[derive(Debug, Clone, Copy)]
pub struct Via<'a> {
    /// The token after `SIP/2.0/`, in the letter case as written.
    pub transport: &'a str,
    /// Where the hop says that it takes responses.
    pub sent_by: HostPort<'a>,
    /// Among them `branch`, `received` and `rport`.
    pub params: Params<'a>,
}

impl<'a> Via<'a> {
    /// Checks one entry, so split a comma list first.
    pub fn parse(text: &'a str) -> Parsed<'a, Self> {
        let (head, params) = Params::split_off(text);
        let Some((name, (version, rest))) = cut(head, b'/').and_then(|(name, rest)| Some((name, cut(rest, b'/')?)))
        else {
            return refuse("the entry does not start with SIP/2.0/ and a transport", text);
        };
        let known = trim(name).eq_ignore_ascii_case("SIP") && trim(version) == "2.0";
        require(known, "the protocol version is not SIP/2.0", head)?;
        let rest = trim(rest);
        let (transport, sent_by) = rest.split_at(rest.bytes().position(is_space).unwrap_or(rest.len()));
        require(is_token(transport), "the transport is not a token", rest)?;
        let sent_by = HostPort::parse(trim(sent_by))?;
        params.validate()?;
        Ok(Self { transport, sent_by, params })
    }

    /// The id of the hop's transaction.
    pub fn branch(&self) -> Option<&'a str> {
        self.params.get("branch")
    }
}
