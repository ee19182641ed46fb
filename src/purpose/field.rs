//! The parts of a message that checks look at and later steps refer to.

use std::fmt;

use mwi_sip::body::summary::{ACCOUNT_LINE, Class, STATUS_LINE};
use mwi_sip::grammar::is_token;

use super::XPath;
use crate::profile::{Term, term, unknown};

term! {
    CountPart { New = "new", Old = "old", UrgentNew = "urgent_new", UrgentOld = "urgent_old" }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Field {
    Status,
    RequestUri,
    /// The number of CSeq.
    Sequence,
    Header(String),
    /// A header and one of its parameters.
    Param(String, String),
    /// The URI in an address header.
    HeaderUri(String),
    /// A line of a message summary.
    Line(&'static str),
    Count(Class, CountPart),
    /// How many blocks of message headers a summary has.
    Blocks,
    /// A header in one such block.
    BlockHeader(String),
    /// The whole body.
    Text,
    Xml(XPath),
}

impl Field {
    /// Whether the field lies in the body.
    pub fn is_in_body(&self) -> bool {
        matches!(
            self,
            Self::Line(_) | Self::Count(..) | Self::Blocks | Self::BlockHeader(_) | Self::Text | Self::Xml(_)
        )
    }

    /// The class of messages whose line of counts the field lies in.
    pub fn class(&self) -> Option<Class> {
        match self {
            Self::Count(class, _) => Some(*class),
            Self::Line(name) => Class::from_name(name),
            _ => None,
        }
    }

    /// A key under `body`.
    pub fn of_body(key: &str) -> Result<Self, String> {
        let lines = || [STATUS_LINE, ACCOUNT_LINE].into_iter().chain(Class::ALL.map(Class::line_name));
        match key {
            "messages" => Ok(Self::Blocks),
            "text" => Ok(Self::Text),
            _ => lines()
                .find(|line| line.eq_ignore_ascii_case(key))
                .map(Self::Line)
                .ok_or_else(|| unknown("body line", key, lines().chain(["message", "messages", "text"]))),
        }
    }

    pub fn of_header(name: &str) -> Result<Self, String> {
        if is_token(name) { Ok(Self::Header(name.to_owned())) } else { Err(format!("`{name}` is not a header name")) }
    }

    /// What follows a message's name in `${name.Expires}` or `${name.body.Voice-Message.new}`.
    pub fn of_path(path: &str) -> Result<Self, String> {
        if let Some(xml) = path.strip_prefix("xml.") {
            return XPath::parse(xml, &[]).map(Self::Xml);
        }
        match path.split('.').collect::<Vec<_>>()[..] {
            ["status"] => Ok(Self::Status),
            ["uri"] => Ok(Self::RequestUri),
            ["CSeq", "number"] => Ok(Self::Sequence),
            ["message", name] => Ok(Self::BlockHeader(name.to_owned())),
            ["body", key] => Self::of_body(key),
            ["body", key, part] => Self::of_body(key)?.count(CountPart::from_word(part)?),
            ["headers", name] | [name] => Self::of_header(name),
            ["headers", name, "uri"] | [name, "uri"] => Ok(Self::HeaderUri(name.to_owned())),
            ["headers", name, param] | [name, param] => Ok(Self::Param(name.to_owned(), param.to_owned())),
            _ => Err(format!("`{path}` names no part of a message; write HEADER, HEADER.PARAMETER or body.LINE.new")),
        }
    }

    pub fn count(&self, part: CountPart) -> Result<Self, String> {
        let class = match self {
            Self::Line(name) => Class::from_name(name),
            _ => None,
        };
        class
            .map(|class| Self::Count(class, part))
            .ok_or_else(|| format!("`{part}` belongs to a summary line such as Voice-Message"))
    }

    /// The header that must be well-formed for this field to be read.
    pub fn header(&self) -> Option<&str> {
        match self {
            Self::Header(name) | Self::Param(name, _) | Self::HeaderUri(name) => Some(name),
            _ => None,
        }
    }

    /// The field that this one is a part of.
    pub fn parent(&self) -> Option<Self> {
        match self {
            Self::Param(name, _) | Self::HeaderUri(name) => Some(Self::Header(name.clone())),
            Self::Count(class, _) => Some(Self::Line(class.line_name())),
            _ => None,
        }
    }
}

impl fmt::Display for Field {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Status => out.write_str("the status code"),
            Self::RequestUri => out.write_str("the Request-URI"),
            Self::Sequence => out.write_str("the CSeq number"),
            Self::Header(name) => out.write_str(name),
            Self::Param(name, param) => write!(out, "the {param} parameter of {name}"),
            Self::HeaderUri(name) => write!(out, "the URI of {name}"),
            Self::Line(name) => write!(out, "the {name} line"),
            Self::Count(class, part) => {
                write!(out, "the {} count of {}", part.word().replace('_', " "), class.line_name())
            }
            Self::Blocks => out.write_str("the number of message-header blocks"),
            Self::BlockHeader(name) => write!(out, "the message header {name}"),
            Self::Text => out.write_str("the body"),
            Self::Xml(path) => write!(out, "{path}"),
        }
    }
}
