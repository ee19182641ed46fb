//! The part of report.html that a lab signs, laid out after ISO/IEC 9646-5, annex B.

use crate::profile::{PICS_ITEMS, Pixit, Provenance, Role, Term, pics_item_concerns};
use crate::record::{Iut, Run, Verdict};
use crate::report::campaign::{
    Row, {self},
};
use crate::report::text::{clipped, counted};

pub struct Formal<'a> {
    pub status: (Verdict, String),
    pub coverage: String,
    pub iuts: Vec<IutView<'a>>,
    pub rows: Vec<(Row<'a>, Vec<String>)>,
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
    /// Results of the first release do not have it.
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
            (row, remarks)
        });
        let iuts = run.iuts.iter().map(IutView::of).collect();
        Self { status: campaign::status(run), coverage: campaign::coverage(run), iuts, rows: rows.collect() }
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
    let mut remarks = Vec::from_iter(run.replaced.get(row.id).map(|file| format!("from the lab's file {file}")));
    let Some((_, case)) = row.case else { return remarks };
    remarks.extend((!case.reason.is_empty()).then(|| clipped(&case.reason, 220)));
    remarks.extend(campaign::history(case));
    remarks.extend(case.repeats.as_ref().map(|repeats| counted(repeats.runs, "run")));
    remarks.extend((!case.warnings.is_empty()).then(|| counted(case.warnings.len(), "warning")));
    let hidden = case.not_observable.len();
    remarks.extend((hidden > 0).then(|| format!("{} not observable", counted(hidden, "check"))));
    remarks
}

impl<'a> IutView<'a> {
    fn of(iut: &'a Iut) -> Self {
        let role = iut.setup.get("role").and_then(|word| Role::from_word(word).ok()).unwrap_or(Role::As);
        let setting = |path: &str, key: &str, meaning, value: &str| Setting {
            key: key.to_owned(),
            meaning,
            value: value.to_owned(),
            provenance: iut.provenance.get(path).copied(),
        };
        let mut pics: Vec<(&String, &bool)> =
            iut.pics.iter().filter(|(item, _)| pics_item_concerns(item, role)).collect();
        let place = |item: &str| PICS_ITEMS.iter().position(|(known, _)| *known == item);
        pics.sort_by_key(|(item, _)| place(item).unwrap_or(usize::MAX));
        let pics = pics.into_iter().map(|(item, supported)| {
            let meaning = place(item).map_or("an item of the lab's own", |at| PICS_ITEMS[at].1);
            let setting = setting(&format!("pics.{item}"), item, meaning, if *supported { "yes" } else { "no" });
            let is_default = setting.provenance == Some(Provenance::Default);
            let value = format!("not stated; {}", if *supported { "selects its tests" } else { "tests left out" });
            if is_default { Setting { value, ..setting } } else { setting }
        });
        let mut pixit: Vec<(&String, &String)> =
            iut.pixit.iter().filter(|(key, _)| Pixit::concerns(key, role)).collect();
        pixit.sort_by_key(|(key, _)| Pixit::MEANINGS.iter().position(|(known, _)| known == key).unwrap_or(usize::MAX));
        let pixit = pixit.into_iter().map(|(key, value)| {
            let path = if key.contains('.') { key.clone() } else { format!("pixit.{key}") };
            setting(&path, key, meaning_of(key), value)
        });
        let setup = iut.setup.iter().map(|(key, value)| setting(&format!("iut.{key}"), key, "", value));
        Self { iut, setup: setup.collect(), pics: pics.collect(), pixit: pixit.collect() }
    }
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
