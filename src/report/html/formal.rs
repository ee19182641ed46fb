//! The part of report.html that a lab signs, laid out after ISO/IEC 9646-5, annex B.

use crate::profile::{PICS_ITEMS, Pixit, Provenance, Role, Term, pics_item_concerns};
use crate::record::{Iut, Run, Verdict};
use crate::report::campaign::{self, IndexedCase, Row, Statement};
use crate::report::text::{clipped, counted};
use crate::report::{defects, vendor, waivers};

pub struct Formal<'a> {
    pub statement: Statement,
    pub coverage: String,
    pub iuts: Vec<IutView<'a>>,
    pub rows: Vec<RowView<'a>>,
}

pub struct RowView<'a> {
    pub row: Row<'a>,
    pub remarks: Vec<String>,
}

pub struct IutView<'a> {
    pub iut: &'a Iut,
    pub setup: Vec<Setting>,
    pub pics: Vec<Setting>,
    pub pixit: Vec<Setting>,
}

pub struct Setting {
    pub key: String,
    pub meaning: &'static str,
    pub value: String,
    /// Results of the first release do not record the provenance.
    pub provenance: Option<Provenance>,
}

impl Setting {
    pub fn basis(&self) -> &'static str {
        match self.provenance {
            Some(Provenance::Stated) => "stated",
            Some(Provenance::Observed) => "observed",
            Some(Provenance::Default) => "default",
            None => "not recorded",
        }
    }
}

impl<'a> Formal<'a> {
    pub fn of(run: &'a Run) -> Self {
        let rows = campaign::rows(run).into_iter().map(|row| {
            let remarks = remarks(run, &row);
            RowView { row, remarks }
        });
        let iuts = run.iuts.iter().map(IutView::of).collect();
        Self { statement: campaign::statement(run), coverage: campaign::coverage(run), iuts, rows: rows.collect() }
    }

    /// What the statement rests on, for a reader who takes it for the vendor's.
    pub fn static_summary(&self) -> String {
        let count =
            |wanted| self.iuts.iter().flat_map(|iut| &iut.pics).filter(|item| item.provenance == wanted).count();
        let kinds = [
            (Some(Provenance::Stated), "stated in the profile"),
            (Some(Provenance::Observed), "observed by the test system"),
            (Some(Provenance::Default), "not stated"),
            (None, "of an origin that was not recorded"),
        ];
        let parts = kinds.iter().filter(|(kind, _)| count(*kind) > 0);
        let verb = |count: usize| format!("{} {}", counted(count, "item"), if count == 1 { "is" } else { "are" });
        let parts: Vec<String> = parts.map(|(kind, words)| format!("{} {words}", verb(count(*kind)))).collect();
        if parts.is_empty() {
            "No PICS item concerns this role.".to_owned()
        } else {
            format!("Of the PICS, {}.", parts.join("; "))
        }
    }
}

fn remarks(run: &Run, row: &Row) -> Vec<String> {
    let mut remarks = Vec::new();
    if let Some(file) = run.replaced.get(row.id) {
        remarks.push(format!("from the lab's file {file}"));
    }
    if run.remarks.tests.contains_key(row.id) {
        remarks.push("see the operator's remark".to_owned());
    }
    let Some(IndexedCase { case, .. }) = row.result else { return remarks };
    if case.verdict == Verdict::Pass
        && let Some(warning) = defects::missed_check(case)
    {
        let text = vendor::without_advice(&defects::headline(warning));
        remarks.push(format!("not met, but only a warning: {}", clipped(&text, 220)));
    }
    if !case.reason.is_empty() {
        remarks.push(clipped(&vendor::without_advice(&case.reason), 220));
    }
    remarks.extend(waivers::of_result(run, case).map(waivers::terms));
    remarks.extend(campaign::history(case));
    if let Some(repeats) = &case.repeats {
        remarks.push(counted(repeats.runs, "run"));
    }
    if !case.warnings.is_empty() {
        remarks.push(counted(case.warnings.len(), "warning"));
    }
    if !case.not_observable.is_empty() {
        remarks.push(format!("{} not observable", counted(case.not_observable.len(), "check")));
    }
    remarks
}

impl<'a> IutView<'a> {
    fn of(iut: &'a Iut) -> Self {
        let role = iut.setup.get("role").and_then(|word| Role::from_word(word).ok()).unwrap_or(Role::As);
        Self { iut, setup: setup(iut), pics: pics(iut, role), pixit: pixit(iut, role) }
    }
}

fn setup(iut: &Iut) -> Vec<Setting> {
    let mut settings = Vec::new();
    for (key, value) in &iut.setup {
        let provenance = iut.provenance.get(&format!("iut.{key}")).copied();
        settings.push(Setting { key: key.clone(), meaning: "", value: value.clone(), provenance });
    }
    settings
}

/// The PICS items that concern the role, with the lab's own last.
fn pics(iut: &Iut, role: Role) -> Vec<Setting> {
    let position = |item: &str| PICS_ITEMS.iter().position(|(known, _)| *known == item);
    let mut settings = Vec::new();
    for (item, supported) in iut.pics.iter().filter(|(item, _)| pics_item_concerns(item, role)) {
        let provenance = iut.provenance.get(&format!("pics.{item}")).copied();
        let value = match (provenance, supported) {
            (Some(Provenance::Default), true) => "not stated; selects its tests",
            (Some(Provenance::Default), false) => "not stated; tests left out",
            (_, true) => "yes",
            (_, false) => "no",
        };
        let meaning = position(item).map_or("an item of the lab's own", |at| PICS_ITEMS[at].1);
        settings.push(Setting { key: item.clone(), meaning, value: value.to_owned(), provenance });
    }
    settings.sort_by_key(|setting| position(&setting.key).unwrap_or(usize::MAX));
    settings
}

/// The PIXIT that concerns the role, with the users and the actions last.
fn pixit(iut: &Iut, role: Role) -> Vec<Setting> {
    let position = |key: &str| Pixit::MEANINGS.iter().position(|(known, _)| *known == key);
    let mut settings = Vec::new();
    for (key, value) in iut.pixit.iter().filter(|(key, _)| Pixit::concerns(key, role)) {
        let path = if key.contains('.') { key.clone() } else { format!("pixit.{key}") };
        let provenance = iut.provenance.get(&path).copied();
        settings.push(Setting { key: key.clone(), meaning: meaning_of(key), value: value.clone(), provenance });
    }
    settings.sort_by_key(|setting| position(&setting.key).unwrap_or(usize::MAX));
    settings
}

fn meaning_of(key: &str) -> &'static str {
    let others = [
        ("users.served", "The users with the service"),
        ("users.account", "The public service identity of the message account"),
        ("users.unprovisioned", "A user without the service"),
        ("users.challenged", "A user that the IUT challenges"),
    ];
    match Pixit::MEANINGS.iter().chain(&others).find(|(known, _)| *known == key) {
        Some((_, meaning)) => meaning.trim().trim_end_matches('.'),
        None if key.starts_with("actions.") => "The means of this action",
        None => "",
    }
}
