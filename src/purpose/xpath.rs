//! A small part of XPath: `/p:presence/p:tuple[@id='a']//p:basic`, `/*/@entity`.

use std::fmt;

use mwi_sip::body::xml::XmlBody;
use roxmltree::Node;

use crate::profile::scalars::Scalar;
use crate::profile::{Template, unknown};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct XPath {
    text: String,
    segments: Vec<Segment>,
    attribute: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Segment {
    any_depth: bool,
    /// `None` for `*`.
    name: Option<ElementName>,
    with_attribute: Option<Attribute>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct ElementName {
    namespace: Option<String>,
    local: String,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Attribute {
    key: String,
    value: String,
}

impl XPath {
    /// Prefixes are the test purpose's own; a document may use any.
    pub fn parse(text: &str, namespaces: &[(String, String)]) -> Result<Self, String> {
        let refuse = || format!("`{text}` is not a path; write it as /p:root/p:child[@id='a']/@attribute");
        let mut path = Self { text: text.to_owned(), segments: Vec::new(), attribute: None };
        let mut rest = text;
        while !rest.is_empty() {
            rest = rest.strip_prefix('/').ok_or_else(refuse)?;
            if let Some(attribute) = rest.strip_prefix('@') {
                path.attribute = Some(attribute.to_owned());
                break;
            }
            let any_depth = rest.starts_with('/');
            rest = rest.strip_prefix('/').unwrap_or(rest);
            let (name, after) = rest.split_at(rest.find(['/', '[']).unwrap_or(rest.len()));
            rest = after;
            let mut with_attribute = None;
            if let Some(predicate) = rest.strip_prefix("[@") {
                let (key, after) = predicate.split_once("='").ok_or_else(refuse)?;
                let (value, after) = after.split_once("']").ok_or_else(refuse)?;
                with_attribute = Some(Attribute { key: key.to_owned(), value: value.to_owned() });
                rest = after;
            }
            let name = match name.split_once(':') {
                _ if name.is_empty() => return Err(refuse()),
                _ if name == "*" => None,
                None => Some(ElementName { namespace: None, local: name.to_owned() }),
                Some((prefix, local)) => match namespaces.iter().find(|(known, _)| known == prefix) {
                    Some((_, namespace)) => {
                        Some(ElementName { namespace: Some(namespace.clone()), local: local.to_owned() })
                    }
                    None => {
                        return Err(unknown(
                            "prefix in `namespaces`",
                            prefix,
                            namespaces.iter().map(|(known, _)| known.as_str()),
                        ));
                    }
                },
            };
            path.segments.push(Segment { any_depth, name, with_attribute });
        }
        if path.segments.is_empty() { Err(refuse()) } else { Ok(path) }
    }

    /// The path with the `${...}` in its predicates filled in; `None` if it has none.
    pub fn filled(&self, value_of: &dyn Fn(&str) -> Result<String, String>) -> Result<Option<Self>, String> {
        if !self.text.contains("${") {
            return Ok(None);
        }
        let mut path = self.clone();
        let predicates = path
            .segments
            .iter_mut()
            .filter_map(|segment| segment.with_attribute.as_mut().map(|attribute| &mut attribute.value));
        for text in predicates.chain([&mut path.text]) {
            *text = Template::read(text)?.render(value_of)?.into_owned();
        }
        Ok(Some(path))
    }

    /// The text of everything that the path selects, with where it lies in the body.
    pub fn select(&self, body: &XmlBody) -> Vec<(String, std::ops::Range<usize>)> {
        let mut nodes = vec![body.root()];
        for segment in &self.segments {
            nodes = nodes
                .into_iter()
                .flat_map(|node| if segment.any_depth { body.descendants(node) } else { body.children(node) })
                .filter(|node| segment.admits(*node))
                .collect();
            nodes.sort_by_cached_key(|node| body.span(*node, node.range()).start);
            nodes.dedup();
        }
        let value = |node: Node| match &self.attribute {
            Some(name) => node.attribute_node(name.as_str()).map(|found| (found.value().to_owned(), found.range())),
            None => Some((
                node.children()
                    .filter(Node::is_text)
                    .filter_map(|text| text.text())
                    .collect::<String>()
                    .trim()
                    .to_owned(),
                node.range(),
            )),
        };
        nodes.into_iter().filter_map(|node| value(node).map(|(text, range)| (text, body.span(node, range)))).collect()
    }
}

impl Segment {
    fn admits(&self, node: Node) -> bool {
        let tag = node.tag_name();
        node.is_element()
            && self.name.as_ref().is_none_or(|ElementName { namespace, local }| {
                tag.namespace() == namespace.as_deref() && tag.name() == local
            })
            && self
                .with_attribute
                .as_ref()
                .is_none_or(|Attribute { key, value }| node.attribute(key.as_str()) == Some(value))
    }
}

impl fmt::Display for XPath {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selects_by_namespace_not_by_prefix() {
        let xml = "<x:a xmlns:x='urn:one' xmlns:p='urn:two' k='v'><x:b id='1'><x:c> yes </x:c></x:b><p:b id='1'><p:c>no</p:c></p:b></x:a>";
        let document = XmlBody::parse("text/xml", xml).unwrap();
        let select = |path| -> Vec<String> {
            let path = XPath::parse(path, &[("p".into(), "urn:one".into())]).unwrap();
            path.select(&document).into_iter().map(|(text, _)| text).collect()
        };
        assert_eq!(select("/p:a/p:b[@id='1']/p:c"), ["yes"]);
        assert_eq!(select("//p:c"), ["yes"]);
        assert_eq!(select("/*/@k"), ["v"]);
        assert!(select("/a").is_empty() && select("/p:a/p:b[@id='2']").is_empty());
    }
}
