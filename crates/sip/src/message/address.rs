//! The value of From, To, Contact, Route and other headers that hold an address (RFC 3261 20.10).

use super::grammar::{Parsed, cut, is_token, quoted_length, refuse, require, trim};
use super::{Params, Uri};

/// A URI with an optional display name and header parameters, borrowed from the header's text.
#[derive(Debug, Clone, Copy)]
pub struct Address<'a> {
    /// The parameters of the header, such as `tag`, and not those of the URI.
    pub params: Params<'a>,
    /// The URI stands in angle brackets, as it must in a route.
    pub bracketed: bool,
}

/// The pieces of an address, before the URI and the parameters are checked.
struct Parts<'a> {
    uri: &'a str,
    params: Params<'a>,
    bracketed: bool,
}

impl<'a> Address<'a> {
    /// Checks one entry of a header against the grammar, with its URI and its parameters.
    pub fn parse(text: &'a str) -> Parsed<'a, Self> {
        let Parts { uri, params, bracketed } = Self::parts(text)?;
        require(
            bracketed || !uri.bytes().any(|byte| matches!(byte, b'?' | b',')),
            "a URI with a question mark or a comma must stand in angle brackets",
            uri,
        )?;
        Uri::parse(uri)?;
        params.validate()?;
        Ok(Self { params, bracketed })
    }

    /// The URI's text, unchecked: the headers in a message summary have no scheme.
    pub fn uri_of(text: &'a str) -> &'a str {
        Self::parts(text).map_or(text, |parts| parts.uri)
    }

    /// The header parameters, unchecked, so that a flaw elsewhere does not hide a tag.
    pub fn params_of(text: &'a str) -> Params<'a> {
        match Self::parts(text) {
            Ok(parts) => parts.params,
            Err(_) => Params::split_off(text.rsplit('>').next().unwrap_or(text)).1,
        }
    }

    fn parts(text: &'a str) -> Parsed<'a, Parts<'a>> {
        let inside = if text.starts_with('"') {
            let Some(length) = quoted_length(text) else {
                return refuse("the display name's quotation mark is never closed", text);
            };
            match trim(&text[length..]).strip_prefix('<') {
                Some(inside) => inside,
                None => return refuse("a URI in angle brackets must follow the display name", text),
            }
        } else if let Some((name, inside)) =
            cut(text, b'<').filter(|(name, _)| !(name.contains(':') && name.contains('"')))
        {
            let tokens = name.split_ascii_whitespace().all(is_token);
            require(tokens, "a display name with characters outside tokens must be quoted", name)?;
            inside
        } else {
            let (uri, params) = Params::split_off(text);
            return Ok(Parts { uri, params, bracketed: false });
        };
        let Some((uri, rest)) = cut(inside, b'>') else {
            return refuse("the angle bracket is never closed", text);
        };
        let (between, params) = Params::split_off(rest);
        require(between.is_empty(), "only parameters may follow the closing angle bracket", between)?;
        Ok(Parts { uri, params, bracketed: true })
    }
}
