//! Event notification filters (RFC 4661), as far as they concern whole tuples and their basic status.

use roxmltree::{Document, Node};

use super::pidf::{self, Tuple, escape};

/// The Content-Type of a SUBSCRIBE that carries filters.
pub const MEDIA_TYPE: &str = "application/simple-filter+xml";
const NAMESPACE: &str = "urn:ietf:params:xml:ns:simple-filter";

/// The id of one tuple, or `None` for all.
type Tuples = Option<String>;

/// One `filter` element: which tuples a watcher wants, and on which changes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Filter {
    /// A later filter with the same id replaces this one.
    pub id: String,
    /// The filter is neither removed nor switched off.
    pub in_force: bool,
    included: Vec<Tuples>,
    /// A NOTIFY is due when all the changes of any one trigger have happened.
    triggers: Vec<Vec<Change>>,
}

/// A change of the basic status.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Change {
    tuples: Tuples,
    from_open: Option<bool>,
    to_open: Option<bool>,
}

fn elements<'a>(parent: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    parent.children().filter(|node| node.tag_name().namespace() == Some(NAMESPACE))
}

impl Filter {
    /// `None` for a document that is not a filter set, or that asks for more than is understood here.
    pub fn read_all(body: &[u8]) -> Option<Vec<Self>> {
        let document = Document::parse(std::str::from_utf8(body).ok()?).ok()?;
        let root = document.root_element();
        if !root.has_tag_name((NAMESPACE, "filter-set")) {
            return None;
        }
        let binding = root.descendants().find(|node| node.attribute("urn") == Some(pidf::NAMESPACE));
        let prefix = binding.and_then(|binding| binding.attribute("prefix")).unwrap_or_default();
        elements(root).filter(|node| node.has_tag_name("filter")).map(|node| Self::read(node, prefix)).collect()
    }

    fn read(filter: Node, prefix: &str) -> Option<Self> {
        let is = |name, words: [&str; 2]| filter.attribute(name).is_some_and(|value| words.contains(&value));
        let in_force = !is("remove", ["true", "1"]) && !is("enabled", ["false", "0"]);
        let mut found =
            Self { id: filter.attribute("id")?.to_owned(), in_force, included: Vec::new(), triggers: Vec::new() };
        let status = format!("/{prefix}:status/{prefix}:basic");
        let change = |node: Node| {
            let path = text_of(node, "changed")?.strip_suffix(&status)?;
            let is_open = |name| node.attribute(name).map(|basic| basic == "open");
            Some(Change { tuples: tuples_in(path, prefix)?, from_open: is_open("from"), to_open: is_open("to") })
        };
        let include = |node: Node| tuples_in(text_of(node, "include")?, prefix);
        for part in elements(filter) {
            match part.tag_name().name() {
                "what" => found.included = elements(part).map(include).collect::<Option<_>>()?,
                "trigger" => found.triggers.push(elements(part).map(change).collect::<Option<_>>()?),
                _ => return None,
            }
        }
        Some(found)
    }

    /// Whether the watcher wants this tuple. A filter without `what` wants all.
    pub fn includes(&self, tuple: &Tuple) -> bool {
        self.included.is_empty() || self.included.iter().any(|tuples| covers(tuples, tuple))
    }

    /// Whether the change between two states is worth a NOTIFY. Without a trigger, every change is.
    pub fn is_triggered(&self, before: &[Tuple], after: &[Tuple]) -> bool {
        let has_happened = |change: &Change| {
            after.iter().filter(|now| covers(&change.tuples, now)).any(|now| {
                before.iter().any(|then| then.id == now.id && then.open != now.open)
                    && change.from_open != Some(now.open)
                    && change.to_open != Some(!now.open)
            })
        };
        self.triggers.is_empty() || self.triggers.iter().any(|changes| changes.iter().all(has_happened))
    }
}

/// The trimmed text of an element, if the element has this name.
fn text_of<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    if node.has_tag_name(name) { node.text().map(str::trim) } else { None }
}

fn covers(tuples: &Tuples, tuple: &Tuple) -> bool {
    tuples.as_ref().is_none_or(|id| *id == tuple.id)
}

/// Reads `/p:presence/p:tuple` and `/p:presence/p:tuple[@id="a"]`.
fn tuples_in(path: &str, prefix: &str) -> Option<Tuples> {
    match path.strip_prefix(&format!("/{prefix}:presence/{prefix}:tuple"))? {
        "" => Some(None),
        predicate => {
            Some(Some(predicate.strip_prefix("[@id=")?.strip_suffix(']')?.trim_matches(['"', '\'']).to_owned()))
        }
    }
}

/// A filter set that asks for a presentity's tuples and nothing else.
pub fn tuples_only(presentity: &str) -> String {
    format!(
        "{}<filter-set xmlns=\"{NAMESPACE}\">\r\n<ns-bindings><ns-binding prefix=\"pidf\" urn=\"{}\"/></ns-bindings>\r\n\
         <filter id=\"tuples\" uri=\"{}\"><what><include>/pidf:presence/pidf:tuple</include></what></filter>\r\n</filter-set>\r\n",
        pidf::PROLOG,
        pidf::NAMESPACE,
        escape(presentity)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(content: &str) -> Option<Vec<Filter>> {
        let text = tuples_only("sip:a@b").replace("<what><include>/pidf:presence/pidf:tuple</include></what>", content);
        Filter::read_all(text.as_bytes())
    }

    #[test]
    fn a_filter_picks_tuples_and_changes() {
        let tuple = |id: &str, open| Tuple { id: id.into(), open };
        let one = &read("<what><include>/pidf:presence/pidf:tuple[@id='a']</include></what>").unwrap()[0];
        assert!(one.includes(&tuple("a", true)) && !one.includes(&tuple("b", true)) && one.is_triggered(&[], &[]));
        let trigger =
            "<trigger><changed to='open'>/pidf:presence/pidf:tuple/pidf:status/pidf:basic</changed></trigger>";
        let opening = &read(trigger).unwrap()[0];
        assert!(opening.is_triggered(&[tuple("a", false)], &[tuple("a", true)]));
        assert!(!opening.is_triggered(&[tuple("a", true)], &[tuple("a", false)]));
        assert!(!opening.is_triggered(&[tuple("a", true)], &[tuple("a", true), tuple("b", true)]));
    }

    #[test]
    fn what_is_not_understood_is_not_guessed() {
        for content in
            ["<what><exclude>/pidf:presence/pidf:tuple</exclude></what>", "<what><include>//x</include></what>", "<"]
        {
            assert_eq!(read(content), None, "{content}");
        }
    }
}
