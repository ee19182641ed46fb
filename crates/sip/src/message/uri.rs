//! SIP, SIPS, tel and other absolute URIs, and their comparison (RFC 3261 19.1).

use std::borrow::Cow;
use std::net::{IpAddr, Ipv6Addr, SocketAddr};

use percent_encoding::percent_decode_str;

use super::grammar::{Alphabet, Parsed, cut, has_space, number, refuse, require, trim};

const UNRESERVED: Alphabet = Alphabet::alphanumeric_and(b"-_.!~*'()");
const OPAQUE: Alphabet = UNRESERVED.and(b";/?:@&=+$,#[]");
const USER: Alphabet = UNRESERVED.and(b"&=+$,;?/:");
const PARAM: Alphabet = UNRESERVED.and(b"[]/:&+$");
const HEADERS: Alphabet = UNRESERVED.and(b"[]/?:+$=&");
const SCHEME: Alphabet = Alphabet::alphanumeric_and(b"+-.");
const ALPHANUMERIC: Alphabet = Alphabet::alphanumeric_and(b"");

/// The host and the port of a URI or a Via entry.
#[derive(Debug, Clone, Copy, Default)]
pub struct HostPort<'a> {
    /// An IPv6 reference keeps its brackets.
    pub host: &'a str,
    /// `None` leaves the port to DNS or to the transport's default.
    pub port: Option<u16>,
}

impl<'a> HostPort<'a> {
    /// Reads `host` or `host:port`, where the host is a name, an IPv4 address or an IPv6 reference.
    pub fn parse(text: &'a str) -> Parsed<'a, Self> {
        let host_end = if text.starts_with('[') {
            cut(text, b']').map(|(inside, _)| inside.len() + 1)
        } else {
            cut(text, b':').map(|(host, _)| host.len())
        };
        let (host, rest) = text.split_at(host_end.unwrap_or(text.len()));
        let host = trim(host);
        require(is_host(host), "the host is neither a name nor an IP address", text)?;
        let port = match trim(rest) {
            "" => None,
            rest => match rest.strip_prefix(':').and_then(|port| number(trim(port))) {
                Some(port) => Some(port),
                None => return refuse("the port is not a number up to 65535", rest),
            },
        };
        Ok(Self { host, port })
    }

    /// `None` for a host name.
    pub fn ip(self) -> Option<IpAddr> {
        self.host.trim_start_matches('[').trim_end_matches(']').parse().ok()
    }

    /// The address named here, unless it needs a look-up.
    pub fn socket_address(self, default_port: u16) -> Option<SocketAddr> {
        Some(SocketAddr::new(self.ip()?, self.port.unwrap_or(default_port)))
    }

    /// Compares names in any letter case and addresses by value. A missing port differs from 5060.
    pub fn same_as(self, other: HostPort) -> bool {
        self.port == other.port
            && (self.host.eq_ignore_ascii_case(other.host) || self.ip().is_some_and(|ip| Some(ip) == other.ip()))
    }
}

fn is_host(host: &str) -> bool {
    if let Some(reference) = host.strip_prefix('[') {
        return reference.strip_suffix(']').is_some_and(|address| address.parse::<Ipv6Addr>().is_ok());
    }
    // Labels start and end with a letter or digit, may hold hyphens, and are joined by dots.
    let name = host.strip_suffix('.').unwrap_or(host).as_bytes();
    let mut previous = b'.';
    for &byte in name {
        let may_join = || previous != b'.' && (byte == b'-' || (byte == b'.' && previous != b'-'));
        if !ALPHANUMERIC.has(byte) && !may_join() {
            return false;
        }
        previous = byte;
    }
    ALPHANUMERIC.has(previous)
}

/// The parts of an absolute URI, borrowed from its text and still escaped.
#[derive(Debug, Clone, Copy, Default)]
pub struct Uri<'a> {
    /// The whole URI as written.
    pub text: &'a str,
    /// Without the colon, in the letter case as written.
    pub scheme: &'a str,
    /// With any password. For a scheme other than SIP: the number or the opaque part.
    pub user: &'a str,
    /// Empty for a scheme other than SIP.
    pub host_port: HostPort<'a>,
    params: Option<&'a str>,
    /// What follows the question mark.
    pub headers: Option<&'a str>,
}

impl<'a> Uri<'a> {
    /// Checks a URI that stands alone, without angle brackets.
    pub fn parse(text: &'a str) -> Parsed<'a, Self> {
        require(!text.starts_with('<'), "the URI must not stand in angle brackets", text)?;
        require(!has_space(text), "the URI contains white space", text)?;
        let Some((scheme, rest)) = cut(text, b':').filter(|(scheme, _)| is_scheme(scheme)) else {
            return refuse("the URI has no scheme such as sip:", text);
        };
        let mut uri = Self { text, scheme, ..Self::default() };
        if !uri.is_sip() {
            let legal = !rest.is_empty() && is_escaped(rest, &OPAQUE);
            require(legal, "the URI is empty or has a character that must be escaped", text)?;
            (uri.user, uri.params) = if uri.is_tel() { cut_off(rest, b';') } else { (rest, None) };
            return Ok(uri);
        }
        let rest = match cut(rest, b'@') {
            Some((user, rest)) => {
                let legal = !user.is_empty() && is_escaped(user, &USER);
                require(legal, "the URI's user is empty or has a character that must be escaped", text)?;
                uri.user = user;
                rest
            }
            None => rest,
        };
        let (rest, headers) = cut_off(rest, b'?');
        let (host_port, params) = cut_off(rest, b';');
        uri.host_port = HostPort::parse(host_port)?;
        (uri.params, uri.headers) = (params, headers);
        let legal_params = uri
            .params()
            .all(|(name, value)| !name.is_empty() && [name, value].iter().all(|part| is_escaped(part, &PARAM)));
        require(legal_params, "a URI parameter is empty or has a character that must be escaped", text)?;
        let legal_headers = headers.is_none_or(|headers| headers.contains('=') && is_escaped(headers, &HEADERS));
        require(legal_headers, "the URI's headers are not name=value pairs", text)?;
        Ok(uri)
    }

    /// Whether the scheme is `sip` or `sips`.
    pub fn is_sip(&self) -> bool {
        self.scheme.eq_ignore_ascii_case("sip") || self.scheme.eq_ignore_ascii_case("sips")
    }

    fn is_tel(&self) -> bool {
        self.scheme.eq_ignore_ascii_case("tel")
    }

    fn params(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let mut rest = self.params;
        std::iter::from_fn(move || {
            let param;
            (param, rest) = cut_off(rest?, b';');
            Some(cut(param, b'=').unwrap_or((param, "")))
        })
    }

    /// The value of a URI parameter, which is empty for one such as `lr`.
    pub fn param(&self, wanted: &str) -> Option<&'a str> {
        self.params().find(|(name, _)| same_caseless(name, wanted)).map(|(_, value)| value)
    }

    /// Equality by RFC 3261 19.1.4, and by RFC 3966 4 for tel URIs.
    pub fn same_as(&self, other: &Uri) -> bool {
        if self.text == other.text {
            return true;
        }
        if !self.scheme.eq_ignore_ascii_case(other.scheme)
            || !self.params_found_in(other)
            || !other.params_found_in(self)
        {
            return false;
        }
        if self.is_tel() {
            return dialled(self.user) == dialled(other.user);
        }
        unescaped(self.user) == unescaped(other.user)
            && reserved_in(self.user).eq(reserved_in(other.user))
            && self.host_port.same_as(other.host_port)
            && self.sorted_headers() == other.sorted_headers()
    }

    /// Whether two texts are equal URIs. Text that is no URI equals nothing.
    pub fn same_text(left: &str, right: &str) -> bool {
        matches!((Uri::parse(left), Uri::parse(right)), (Ok(left), Ok(right)) if left.same_as(&right))
    }

    /// The canonical address of record (RFC 3261 10.3), fit to be a map's key.
    pub fn record_key(&self) -> String {
        if self.is_tel() {
            return format!("tel:{}", dialled(self.user));
        }
        let mut key = [&String::from_utf8_lossy(&unescaped(self.user)), "@", self.host_port.host].concat();
        let host_start = key.len() - self.host_port.host.len();
        key[host_start..].make_ascii_lowercase();
        key
    }

    fn params_found_in(&self, other: &Uri) -> bool {
        const NEVER_IGNORED: [&str; 5] = ["user", "ttl", "method", "maddr", "transport"];
        self.params().all(|(name, value)| match other.param(name) {
            Some(theirs) => same_caseless(value, theirs),
            None => !self.is_tel() && !NEVER_IGNORED.iter().any(|kept| same_caseless(kept, name)),
        })
    }

    fn sorted_headers(&self) -> Vec<Vec<u8>> {
        let Some(text) = self.headers else { return Vec::new() };
        let mut headers: Vec<Vec<u8>> = text.split('&').map(|header| unescaped(header).to_ascii_lowercase()).collect();
        headers.sort();
        headers
    }
}

fn cut_off(text: &str, separator: u8) -> (&str, Option<&str>) {
    cut(text, separator).map_or((text, None), |(head, tail)| (head, Some(tail)))
}

fn is_scheme(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic()) && SCHEME.spells(text)
}

/// Whether every byte is in the alphabet or part of a `%XX` escape.
fn is_escaped(text: &str, alphabet: &Alphabet) -> bool {
    let bytes = text.as_bytes();
    let is_escape =
        |at: usize| matches!(bytes[at..], [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit());
    alphabet.spells(text) || (0..bytes.len()).all(|at| alphabet.has(bytes[at]) || is_escape(at))
}

fn unescaped(text: &str) -> Cow<'_, [u8]> {
    percent_decode_str(text).into()
}

/// The reserved characters that stand unescaped. Such a character does not equal its escape (RFC 3261 19.1.4).
fn reserved_in(text: &str) -> impl Iterator<Item = char> {
    text.chars().filter(|character| ";/?:@&=+$,".contains(*character))
}

fn same_caseless(left: &str, right: &str) -> bool {
    unescaped(left).eq_ignore_ascii_case(&unescaped(right))
}

/// A telephone number without its visual separators.
fn dialled(number: &str) -> String {
    number.chars().filter(|digit| !"-.()".contains(*digit)).map(|digit| digit.to_ascii_lowercase()).collect()
}
