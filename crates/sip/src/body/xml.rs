//! An XML body as one tree. In a list notification (RFC 4662 5) the root is the RLMI document, and the
//! document that an `instance` names by its `cid` counts as that element's child.

use std::ops::Range;

use roxmltree::{Document, Node, NodeId};

use super::multipart::{self, Related};
use super::rlmi;
use crate::Params;

/// How deep lists may lie within lists.
const MAX_DEPTH: usize = 8;
/// Many instances may name one part, so nested lists could otherwise multiply without bound.
const MAX_DOCUMENTS: usize = 512;

/// Why a body is no tree.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Flaw {
    /// What is wrong, in the words of a report.
    pub text: String,
    /// The standard and the clause that the body breaks.
    pub clause: &'static str,
    /// The offending bytes of the body.
    pub span: Range<usize>,
}

/// One XML document of the body.
struct Member<'a> {
    document: Document<'a>,
    /// Where the document starts in the body.
    offset: usize,
    /// The `instance` that names this document.
    parent: Option<Element>,
}

/// An element of one of the documents.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Element {
    member: usize,
    node: NodeId,
}

/// The documents of a body. Walk them with [`Self::children`], which crosses from one document into the next.
pub struct XmlBody<'a>(Vec<Member<'a>>);

impl<'a> XmlBody<'a> {
    /// Reads a single document, or a list notification if `content_type` is multipart.
    pub fn parse(content_type: &str, body: &'a str) -> Result<Self, Flaw> {
        let mut tree = Self(Vec::new());
        tree.add(content_type, body, 0..body.len(), None, 0)?;
        Ok(tree)
    }

    fn add(
        &mut self,
        content_type: &str,
        body: &'a str,
        span: Range<usize>,
        parent: Option<Element>,
        depth: usize,
    ) -> Result<(), Flaw> {
        let flaw = |text: String, clause| Flaw { text, clause, span: span.clone() };
        // Parts are cut at line ends, which lie between characters.
        let text = body.get(span.clone()).unwrap_or_default();
        if !multipart::is_multipart(content_type) {
            let what = if depth == 0 { "the body" } else { "a part of the body" };
            let document = Document::parse(text);
            let document =
                document.map_err(|error| flaw(format!("{what} is not well-formed XML: {error}"), "XML 1.0 2.1"))?;
            self.0.push(Member { document, offset: span.start, parent });
            return Ok(());
        }
        let related = Related::parse(content_type, text.as_bytes())
            .map_err(|error| flaw(error.to_string(), "RFC 2046 5.1.1, RFC 2387 3"))?;
        let span_of = |part: &multipart::Part| span.start + part.offset..span.start + part.offset + part.content.len();
        let (root, list) = (related.root(), self.0.len());
        if !root.has_type(rlmi::MEDIA_TYPE) {
            return Err(flaw(
                format!("the root part is {}, not {}", root.content_type, rlmi::MEDIA_TYPE),
                "RFC 4662 5",
            ));
        }
        self.add(rlmi::MEDIA_TYPE, body, span_of(root), parent, depth + 1)?;
        let mut named = Vec::new();
        for instance in
            self.0[list].document.descendants().filter(|node| node.has_tag_name((rlmi::NAMESPACE, "instance")))
        {
            let flaw = |text| Flaw { text, clause: "RFC 4662 5.5", span: self.span(instance, instance.range()) };
            match instance.attribute("cid") {
                Some(cid) => {
                    let part =
                        related.part(cid).ok_or_else(|| flaw(format!("the cid {cid} is no part's Content-ID")))?;
                    named.push((instance.id(), part));
                }
                None if instance.attribute("state") == Some("active") => {
                    return Err(flaw("an active instance has no cid".to_owned()));
                }
                None => {}
            }
        }
        for (instance, part) in named {
            let media_type = Params::split_off(&part.content_type).0.to_ascii_lowercase();
            let readable = media_type.ends_with("xml") || media_type == multipart::MEDIA_TYPE;
            if readable && depth < MAX_DEPTH && self.0.len() < MAX_DOCUMENTS {
                self.add(
                    &part.content_type,
                    body,
                    span_of(part),
                    Some(Element { member: list, node: instance }),
                    depth + 1,
                )?;
            }
        }
        Ok(())
    }

    /// The node above the top element.
    pub fn root(&self) -> Node<'_, 'a> {
        self.0[0].document.root()
    }

    fn member_of(&self, node: Node<'_, 'a>) -> usize {
        self.0.iter().position(|member| std::ptr::eq(&member.document, node.document())).unwrap_or(0)
    }

    /// A node's own children, followed by the top element of the document that its `cid` names.
    pub fn children<'s>(&'s self, node: Node<'s, 'a>) -> Vec<Node<'s, 'a>> {
        let mut children: Vec<_> = node.children().collect();
        if node.has_attribute("cid") {
            let element = Element { member: self.member_of(node), node: node.id() };
            if let Some(named) = self.0.iter().find(|member| member.parent == Some(element)) {
                children.push(named.document.root_element());
            }
        }
        children
    }

    /// Every node below this one, across documents and not in document order.
    pub fn descendants<'s>(&'s self, node: Node<'s, 'a>) -> Vec<Node<'s, 'a>> {
        let (mut found, mut pending) = (Vec::new(), self.children(node));
        while let Some(next) = pending.pop() {
            pending.extend(self.children(next));
            found.push(next);
        }
        found
    }

    /// Where a range of a node's document lies in the body.
    pub fn span(&self, node: Node<'_, 'a>, range: Range<usize>) -> Range<usize> {
        let offset = self.0[self.member_of(node)].offset;
        offset + range.start..offset + range.end
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::rlmi::{List, Resource};

    fn list() -> (String, String) {
        let resource = |uri: &str, state: Option<&str>| Resource { uri: uri.into(), state: state.map(Into::into) };
        let resources = vec![resource("sip:a@b", None), resource("sip:c@d", Some("<state>on</state>"))];
        let list = List { uri: "sip:list@b".into(), version: 0, full: true, resources }.to_multipart();
        (list.content_type.replace("multipart/related", "Multipart/Related"), list.body)
    }

    #[test]
    fn a_part_hangs_under_its_instance_also_in_a_nested_list() {
        let (inner_type, inner) = list();
        let outer = inner
            .replace("next-part", "outer")
            .replace("application/pidf+xml", &inner_type)
            .replace("<state>on</state>", &inner);
        for (content_type, body, lists) in
            [(inner_type.replace("next-part", "outer"), outer, 2), (inner_type, inner, 1)]
        {
            let tree = XmlBody::parse(&content_type, &body).unwrap();
            let all = tree.descendants(tree.root());
            assert_eq!(all.iter().filter(|node| node.has_tag_name("list")).count(), lists);
            let mut under_instances =
                all.iter().filter(|node| node.has_tag_name("instance")).flat_map(|node| tree.children(*node));
            let state = under_instances.find(|node| node.has_tag_name("state")).unwrap();
            assert_eq!(&body[tree.span(state, state.range())], "<state>on</state>");
        }
    }

    #[test]
    fn a_broken_link_or_part_is_a_flaw() {
        let (content_type, body) = list();
        for (usual, other, named) in [
            ("cid=\"1", "cid=\"9", "the cid 9@rls.invalid is no part's"),
            (" cid=", " x=", "an active instance has no cid"),
            ("</state>", "", "a part of the body is not well-formed"),
            ("application/rlmi+xml", "text/xml", "the root part is text/xml"),
        ] {
            let flaw = XmlBody::parse(&content_type, &body.replace(usual, other)).err().unwrap();
            assert!(flaw.text.starts_with(named), "{flaw:?}");
        }
    }
}
