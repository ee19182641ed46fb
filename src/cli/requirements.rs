//! A requirement as `list` and `show` print it.

use serde_json::{Value, json};

use super::show::fact;
use crate::profile::{Events, Term};
use crate::report::one_line;
use crate::requirement::{Basis, Breach, Citation, Requirement};
use crate::selftest::Coverage;

/// The id, the topic, the force under RFC 3265 and under RFC 6665, and the statement.
pub fn line(requirement: &Requirement) -> String {
    let force = |events| requirement.basis(events, None).map_or("-", |basis| basis.source.force.word());
    let Requirement { id, topic, statement, .. } = requirement;
    let (under_3265, under_6665) = (force(Events::Rfc3265), force(Events::Rfc6665));
    one_line(&format!("{id:44} {topic:12} {under_3265:6} {under_6665:6} {statement}"))
}

pub fn json(requirement: &Requirement, coverage: &Coverage) -> Value {
    without_nulls(json!({
        "id": requirement.id,
        "role": requirement.role.word(),
        "topic": requirement.topic,
        "statement": requirement.statement,
        "sources": requirement.sources.iter().map(source_json).collect::<Vec<_>>(),
        "binds": requirement.binds,
        "gap": requirement.gap,
        "not_visible": requirement.not_visible,
        "style": if requirement.styles.is_empty() { None } else { Some(&requirement.styles) },
        "unproven": requirement.unproven,
        "checked_by": coverage.checked_by(requirement),
    }))
}

fn source_json(source: &Citation) -> Value {
    without_nulls(json!({
        "document": source.document.name,
        "clause": source.clause,
        "keyword": source.keyword,
        "form": source.form.map(Term::word),
        "force": source.force.word(),
        "url": source.url(),
        "opened": source.document.opened,
    }))
}

fn without_nulls(mut object: Value) -> Value {
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    object
}

pub fn page(requirement: &Requirement, coverage: &Coverage) -> String {
    let mut page = format!("{}: a requirement\n\n", requirement.id);
    page += &fact("Says", &requirement.statement);
    page += &fact("Role", requirement.role.word());
    page += &fact("Topic", &requirement.topic);
    for source in &requirement.sources {
        page += &fact("Source", &format!("{} {source} {}", source.force, source.url().unwrap_or_default()));
    }
    for events in Events::all() {
        let basis = requirement.basis(events, None);
        page += &fact("Breach", &format!("With `iut.events: {events}`: {}", consequence(basis)));
        // A test purpose of TS 102 891-2 may ask for more than the rest.
        for source in requirement.sources.iter().filter(|source| source.is_etsi_test_purpose()) {
            let inside = requirement.basis(events, Some(&source.clause));
            if inside.is_some_and(|basis| basis.is_etsi_alone) {
                page += &fact(" ", &format!("In {}: {}", source.clause, consequence(inside)));
            }
        }
    }
    page += &fact("Gap", requirement.gap.as_deref().unwrap_or_default());
    page += &fact("Unseen", requirement.not_visible.as_deref().unwrap_or_default());
    page += &fact("Style", &requirement.styles.join(", "));
    page += &fact("Unproven", requirement.unproven.as_deref().unwrap_or_default());
    let checks = coverage.checked_by(requirement);
    page + &fact(
        "Checked",
        &if checks.is_empty() { "by nothing".to_owned() } else { format!("by {}", checks.join(", ")) },
    )
}

fn consequence(basis: Option<Basis>) -> String {
    let Some(basis) = basis else { return "not checked, since no source counts.".to_owned() };
    let effect = match basis.breach {
        Breach::Fails => "fails",
        Breach::Warns => "warns",
        Breach::Permitted => "no finding",
    };
    let mut text = format!("{effect}, by {}", basis.source);
    if basis.is_etsi_alone {
        text += " alone";
    }
    if basis.is_unopened {
        text += ", whose text could not be opened";
    }
    format!("{text}. {}", basis.argument.unwrap_or_default())
}
