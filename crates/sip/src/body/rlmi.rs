//! Resource list meta-information (RFC 4662 5).

use super::pidf::{
    PROLOG, escape, {self},
};

pub const OPTION_TAG: &str = "eventlist";
pub const MEDIA_TYPE: &str = "application/rlmi+xml";
pub const NAMESPACE: &str = "urn:ietf:params:xml:ns:rlmi";
const BOUNDARY: &str = "next-part";

pub struct List {
    pub uri: String,
    pub version: u32,
    pub full: bool,
    pub resources: Vec<Resource>,
}

pub struct Resource {
    pub uri: String,
    /// Its PIDF document, if it is known.
    pub state: Option<String>,
}

impl List {
    /// The parameters of Content-Type, and the body.
    pub fn to_multipart(&self) -> (String, String) {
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
        (
            format!("type=\"{MEDIA_TYPE}\";start=\"<list@rls.invalid>\";boundary={BOUNDARY}"),
            format!("{}{parts}--{BOUNDARY}--\r\n", part("list@rls.invalid", MEDIA_TYPE, &list)),
        )
    }
}

/// A document's version, and whether it has the full state.
pub fn version(document: &[u8]) -> Option<(u32, bool)> {
    let document = roxmltree::Document::parse(std::str::from_utf8(document).ok()?).ok()?;
    let list = Some(document.root_element()).filter(|root| root.has_tag_name((NAMESPACE, "list")))?;
    Some((list.attribute("version")?.parse().ok()?, matches!(list.attribute("fullState")?, "true" | "1")))
}
