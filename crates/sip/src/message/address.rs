//! The value of From, To, Contact, Route and their kin (RFC 3261 20.10).

use super::grammar::{Parsed, cut, is_token, quoted_length, refuse, require, trim};
use super::{Params, Uri};

#[derive(Debug, Clone, Copy)]
pub struct Address<'a> {
    pub params: Params<'a>,
    pub bracketed: bool,
}

impl<'a> Address<'a> {
    pub fn parse(text: &'a str) -> Parsed<'a, Self> {
        let (uri, params, bracketed) = Self::parts(text)?;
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
        Self::parts(text).map_or(text, |(uri, ..)| uri)
    }

    /// The header parameters, unchecked, so that a flaw elsewhere does not hide a tag.
    pub fn params_of(text: &'a str) -> Params<'a> {
        Self::parts(text)
            .map_or_else(|_| Params::split_off(text.rsplit('>').next().unwrap_or(text)).1, |(_, params, _)| params)
    }

    fn parts(text: &'a str) -> Parsed<'a, (&'a str, Params<'a>, bool)> {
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
            return Ok((uri, params, false));
        };
        let Some((uri, rest)) = cut(inside, b'>') else {
            return refuse("the angle bracket is never closed", text);
        };
        let (between, params) = Params::split_off(rest);
        require(between.is_empty(), "only parameters may follow the closing angle bracket", between)?;
        Ok((uri, params, true))
    }
}
