//! Presence documents: PIDF (RFC 3863), its partial form (RFC 5262) and watcher lists (RFC 3858).

/// The event package whose state is a presence document.
pub const EVENT: &str = "presence";
/// The event package whose state is the list of a presentity's watchers.
pub const WATCHER_EVENT: &str = "presence.winfo";
/// The Content-Type of a [`document`].
pub const MEDIA_TYPE: &str = "application/pidf+xml";
/// The Content-Type of a [`partial_document`].
pub const DIFF_MEDIA_TYPE: &str = "application/pidf-diff+xml";
/// The Content-Type of a [`watcher_list`].
pub const WATCHER_MEDIA_TYPE: &str = "application/watcherinfo+xml";

pub(super) const NAMESPACE: &str = "urn:ietf:params:xml:ns:pidf";
const DIFF_NAMESPACE: &str = "urn:ietf:params:xml:ns:pidf-diff";
pub(super) const PROLOG: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n";

/// Makes text safe inside an XML element or a quoted attribute.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&apos;")
}

/// One means of reaching a presentity.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Tuple {
    /// Identifies the tuple from one document to the next.
    pub id: String,
    /// The basic status is `open`, and not `closed`.
    pub open: bool,
}

impl Tuple {
    /// The tuples of a PIDF document; `None` if it is not one.
    pub fn read_all(body: &[u8]) -> Option<Vec<Self>> {
        let document = roxmltree::Document::parse(std::str::from_utf8(body).ok()?).ok()?;
        let root = document.root_element();
        if !root.has_tag_name((NAMESPACE, "presence")) {
            return None;
        }
        let read = |tuple: roxmltree::Node| Self {
            id: tuple.attribute("id").unwrap_or_default().to_owned(),
            open: tuple
                .descendants()
                .any(|node| node.has_tag_name((NAMESPACE, "basic")) && node.text() == Some("open")),
        };
        Some(root.children().filter(|node| node.has_tag_name((NAMESPACE, "tuple"))).map(read).collect())
    }

    fn xml(&self) -> String {
        let basic = if self.open { "open" } else { "closed" };
        format!("<tuple id=\"{}\"><status><basic>{basic}</basic></status></tuple>\r\n", escape(&self.id))
    }
}

fn tuples_xml(tuples: &[Tuple]) -> String {
    tuples.iter().map(Tuple::xml).collect()
}

/// The whole presence of the presentity with the URI `entity`.
pub fn document(entity: &str, tuples: &[Tuple]) -> String {
    format!(
        "{PROLOG}<presence xmlns=\"{NAMESPACE}\" entity=\"{}\">\r\n{}</presence>\r\n",
        escape(entity),
        tuples_xml(tuples)
    )
}

/// A `pidf-full` document, or a `pidf-diff` against the tuples that the watcher has.
pub fn partial_document(entity: &str, version: u32, known: Option<&[Tuple]>, tuples: &[Tuple]) -> String {
    let (root, content) = match known {
        None => ("pidf-full", tuples_xml(tuples)),
        Some(known) => {
            let gone = known.iter().filter(|tuple| !tuples.contains(tuple));
            let removals = gone.map(|tuple| format!("<p:remove sel=\"*/tuple[@id='{}']\"/>\r\n", escape(&tuple.id)));
            let new = tuples.iter().filter(|tuple| !known.contains(tuple));
            (
                "pidf-diff",
                removals.chain(new.map(|tuple| format!("<p:add sel=\"*\">{}</p:add>\r\n", tuple.xml()))).collect(),
            )
        }
    };
    format!(
        "{PROLOG}<p:{root} xmlns=\"{NAMESPACE}\" xmlns:p=\"{DIFF_NAMESPACE}\" entity=\"{}\" version=\"{version}\">\r\n{content}</p:{root}>\r\n",
        escape(entity)
    )
}

/// One entry of a [`watcher_list`].
#[derive(Debug, Clone, Copy)]
pub struct Watcher<'a> {
    /// The identity that subscribed.
    pub uri: &'a str,
    /// The subscription is active, and no longer pending.
    pub is_authorised: bool,
}

/// The full list of a presentity's watchers.
pub fn watcher_list<'a>(entity: &str, version: u32, watchers: impl Iterator<Item = Watcher<'a>>) -> String {
    let entry = |(number, watcher): (usize, Watcher)| {
        let status = if watcher.is_authorised { "active" } else { "pending" };
        let uri = escape(watcher.uri);
        format!("<watcher id=\"w{number}\" event=\"subscribe\" status=\"{status}\">{uri}</watcher>\r\n")
    };
    format!(
        "{PROLOG}<watcherinfo xmlns=\"urn:ietf:params:xml:ns:watcherinfo\" version=\"{version}\" state=\"full\">\r\n\
         <watcher-list resource=\"{}\" package=\"presence\">\r\n{}</watcher-list>\r\n</watcherinfo>\r\n",
        escape(entity),
        watchers.enumerate().map(entry).collect::<String>()
    )
}
