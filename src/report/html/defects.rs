//! The defects and the table of requirements, with their links into the page.

use super::chart::event_anchor;
use super::{FindingView, Link, anchor, kept_anchor, message_anchor};
use crate::record::{Hop, Run};
use crate::report::defects::{self, Defect, Occurrence};
use crate::report::html::marks::{self, Piece};
use crate::report::requirements::{Row, Standing};
use crate::report::text::excerpt;
use crate::report::{flow, waivers};

/// The most test purposes that are linked under one defect, and under one requirement.
const MAX_DEFECT_LINKS: usize = 24;
const MAX_REQUIREMENT_LINKS: usize = 2;

pub struct DefectView<'a> {
    pub defect: &'a Defect<'a>,
    pub number: usize,
    /// The heading of a new group that starts with this defect.
    pub heading: Option<String>,
    pub evidence: FindingView<'a>,
    /// The offending line of the message.
    pub line: Vec<Piece>,
    pub links: Vec<Link>,
    pub unlisted: usize,
    pub waiver: Option<String>,
    pub command: Option<String>,
}

pub fn defect_views<'a>(run: &Run, defects: &'a [Defect<'a>]) -> Vec<DefectView<'a>> {
    let group = |defect: &Defect| format!("{}: {}", defect.force_word(), defect.topic());
    let mut views = Vec::new();
    for (at, defect) in defects.iter().enumerate() {
        let evidence = defect.evidence();
        let firsts = defect.first_in_each_result();
        let is_new_group = at == 0 || group(&defects[at - 1]) != group(defect);
        let span = evidence.finding.evidence.as_ref().and_then(|evidence| evidence.span.clone());
        let line =
            flow::evidence(evidence.case, &evidence.finding).map(|hop| marked_line(hop, span.unwrap_or_default()));
        views.push(DefectView {
            defect,
            number: at + 1,
            heading: if is_new_group { Some(group(defect)) } else { None },
            evidence: FindingView::new(evidence.case, &evidence.finding, String::new(), &run_anchor(evidence)),
            line: line.unwrap_or_default(),
            links: firsts.iter().take(MAX_DEFECT_LINKS).map(|first| link_to(first)).collect(),
            unlisted: firsts.len().saturating_sub(MAX_DEFECT_LINKS),
            waiver: defect.waiver().map(waivers::terms),
            command: defects::command_in_folder(run, defect),
        });
    }
    views
}

fn marked_line(hop: &Hop, span: std::ops::Range<usize>) -> Vec<Piece> {
    let (line, characters) = excerpt(hop.message.raw(), &span);
    let offset = |character: usize| line.char_indices().nth(character).map_or(line.len(), |(at, _)| at);
    marks::marked(line.as_bytes(), Some(offset(characters.start)..offset(characters.end)))
}

fn run_anchor(occurrence: &Occurrence) -> String {
    let result = anchor(occurrence.index);
    occurrence.kept_as.map_or_else(|| result.clone(), |kept| kept_anchor(&result, kept))
}

fn link_to(occurrence: &Occurrence) -> Link {
    let message = message_anchor(&run_anchor(occurrence), occurrence.case, &occurrence.finding);
    Link { anchor: message.unwrap_or_else(|| anchor(occurrence.index)), text: occurrence.result.id.clone() }
}

pub struct RequirementView<'a> {
    pub row: Row<'a>,
    pub links: Vec<Link>,
    pub unlisted: usize,
    pub is_waived: bool,
}

impl<'a> RequirementView<'a> {
    pub fn new(run: &Run, defects: &[Defect], row: Row<'a>) -> Self {
        let mut links = Vec::new();
        if let Some(at) = row.defect {
            links.push(Link { anchor: format!("d{}", at + 1), text: format!("Defect {}", at + 1) });
        }
        for support in row.results.iter().take(MAX_REQUIREMENT_LINKS) {
            let case = &run.results[support.index];
            let message = support.event.filter(|event| case.timeline.get(*event).and_then(flow::hop).is_some());
            let result = anchor(support.index);
            let anchor = message.map_or_else(|| result.clone(), |event| event_anchor(&result, event));
            links.push(Link { anchor, text: case.id.clone() });
        }
        let is_waived = row.standing == Standing::Broken && row.defect.is_some_and(|at| defects[at].waiver().is_some());
        Self { links, unlisted: row.results.len().saturating_sub(MAX_REQUIREMENT_LINKS), is_waived, row }
    }
}
