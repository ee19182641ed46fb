//! Resource list meta-information (RFC 4662 5).

use super::pidf::{self, PROLOG, escape};

/// Stands in Supported of a watcher that takes lists, and in Require of the server's messages about one.
pub const OPTION_TAG: &str = "eventlist";
/// The Content-Type of the root part of a list notification.
pub const MEDIA_TYPE: &str = "application/rlmi+xml";
pub(super) const NAMESPACE: &str = "urn:ietf:params:xml:ns:rlmi";
const BOUNDARY: &str = "next-part";

/// The content of one list notification.
pub struct List {
    /// The URI that the watcher subscribed to.
    pub uri: String,
    /// Counts the notifications of one subscription, from zero.
    pub version: u32,
    /// Every member is listed, and not only those that changed.
    pub full: bool,
    /// The members that this notification reports on.
    pub resources: Vec<Resource>,
}

/// One member of a list.
pub struct Resource {
    /// The member's own identity.
    pub uri: String,
    /// The member's PIDF document, if the state is known.
    pub state: Option<String>,
}

/// A list as a NOTIFY carries it.
pub struct Multipart {
    /// The value of Content-Type, with the boundary and the root part.
    pub content_type: String,
    /// The RLMI document, followed by a part for each known state.
    pub body: String,
}

impl List {
    /// Writes the list and the states of its members as one body.
    pub fn to_multipart(&self) -> Multipart {
        let part = |id: &str, media_type: &str, content: &str| {
            format!("--{BOUNDARY}\r\nContent-ID: <{id}>\r\nContent-Type: {media_type}\r\n\r\n{content}\r\n")
        };
        let (mut resources, mut parts) = (String::new(), String::new());
        for (number, Resource { uri, state }) in self.resources.iter().enumerate() {
            resources += &format!("<resource uri=\"{}\">", escape(uri));
            if let Some(state) = state {
                resources += &format!("<instance id=\"i{number}\" state=\"active\" cid=\"{number}@rls.invalid\"/>");
                parts += &part(&format!("{number}@rls.invalid"), pidf::MEDIA_TYPE, state);
            }
            resources += "</resource>\r\n";
        }
        let (uri, version, full) = (escape(&self.uri), self.version, self.full);
        let list = format!(
            "{PROLOG}<list xmlns=\"{NAMESPACE}\" uri=\"{uri}\" version=\"{version}\" fullState=\"{full}\">\r\n{resources}</list>\r\n"
        );
        Multipart {
            content_type: format!(
                "{};type=\"{MEDIA_TYPE}\";start=\"<list@rls.invalid>\";boundary={BOUNDARY}",
                super::multipart::MEDIA_TYPE
            ),
            body: format!("{}{parts}--{BOUNDARY}--\r\n", part("list@rls.invalid", MEDIA_TYPE, &list)),
        }
    }
}

/// What a watcher needs to notice that it has missed a notification.
#[derive(Debug, Clone, Copy)]
pub struct Version {
    /// Rises by one with each notification.
    pub number: u32,
    /// The document has the full state, so earlier ones do not matter.
    pub is_full: bool,
}

/// `None` for anything but an RLMI document with both attributes.
pub fn version(document: &[u8]) -> Option<Version> {
    let document = roxmltree::Document::parse(std::str::from_utf8(document).ok()?).ok()?;
    let list = document.root_element();
    if !list.has_tag_name((NAMESPACE, "list")) {
        return None;
    }
    Some(Version {
        number: list.attribute("version")?.parse().ok()?,
        is_full: matches!(list.attribute("fullState")?, "true" | "1"),
    })
}
