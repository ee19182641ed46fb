//! What a report says about the run as a whole.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use mwi_reference::variations::Choice;
use mwi_sip::Transport;

use crate::cli::options::USUAL_PROFILE;
use crate::lab::TestBed;
use crate::profile::{
    ActionKind, Events, Means, PICS_ITEMS, Provenance, ReportDetails, Role, Security, Suite, Term, User,
};
use crate::purpose::{Catalogue, Listing, digest};
use crate::record::{FORMAT_VERSION, Grounds, Identification, Iut, Listed, Run, spoken};
use crate::report::{RuleSettings, counted};

const UNSOLICITED_NOTE: &str = "The profile claims unsolicited MWI. That is common practice, which no standard \
    defines and RFC 6665 forbids. A pass of its tests is no conformance to ETSI TS 102 891-2.";

/// The record as it stands before the first test purpose.
pub fn of_run(beds: &[TestBed], catalogue: &Catalogue, listing: Vec<Listing>) -> Run {
    let listed = |listing: Listing| {
        let profile = beds.iter().map(|bed| &bed.profile).find(|profile| profile.iut.role == listing.role);
        let selected = profile.is_some_and(|profile| listing.select.iter().all(|selector| selector.holds(profile)));
        Listed { id: listing.id, title: listing.title, selected, digest: listing.digest }
    };
    let listing: Vec<Listed> = listing.into_iter().map(listed).collect();
    let replaced =
        listing.iter().filter_map(|listed| Some((listed.id.clone(), catalogue.replacement(&listed.id)?.to_owned())));
    let fragments = catalogue.replaced_fragments.iter().map(|(name, file)| (format!("fragment {name}"), file.clone()));
    let replaced: BTreeMap<String, String> = replaced.chain(fragments).collect();
    let ReportDetails { lab, operator, client, number } =
        beds.first().map(|bed| bed.profile.report.clone()).unwrap_or_default();
    let grounds = grounds(beds, catalogue);
    Run {
        version: FORMAT_VERSION,
        tool: concat!("mwi-ttf ", env!("CARGO_PKG_VERSION")).to_owned(),
        suites: suites(&listing, catalogue),
        iuts: beds.iter().map(iut).collect(),
        report: Identification { lab: lab.0, operator: operator.0, client: client.0, number: number.0 },
        digest: digest(listing.iter().map(|listed| listed.digest.as_str())),
        catalogue: listing,
        notes: replaced
            .iter()
            .map(|(name, file)| format!("This is not the published suite: {name} comes from the lab's file {file}."))
            .collect(),
        replaced,
        unclaimed: unclaimed(beds, catalogue, &grounds),
        grounds,
        ..Run::default()
    }
}

fn grounds(beds: &[TestBed], catalogue: &Catalogue) -> BTreeMap<String, Grounds> {
    let mut grounds = BTreeMap::new();
    for requirement in catalogue.requirements().iter() {
        let mut bound = beds.iter().map(|bed| &bed.profile.iut).filter(|iut| requirement.role.includes(iut.role));
        if let Some(found) = bound.find_map(|iut| Grounds::in_general(requirement, iut.events)) {
            grounds.insert(requirement.id.clone(), found);
        }
    }
    grounds
}

/// A suite that the lab has changed does not get the name of its edition.
fn suites(listing: &[Listed], catalogue: &Catalogue) -> Vec<String> {
    let suite_of = |listed: &Listed| Suite::of(&listed.id.to_ascii_uppercase());
    let is_changed = |suite: Suite| {
        let mut members = listing.iter().filter(|listed| suite_of(listed) == Some(suite));
        !catalogue.replaced_fragments.is_empty() || members.any(|listed| catalogue.replacement(&listed.id).is_some())
    };
    let name = |suite: Option<Suite>| match suite {
        None => "test purposes of the lab's own",
        Some(suite) if is_changed(suite) => "test purposes modified by the lab, not a published suite",
        Some(suite) => suite.edition(),
    };
    let mut names: Vec<&str> = listing.iter().map(suite_of).collect::<BTreeSet<_>>().into_iter().map(name).collect();
    names.dedup();
    names.into_iter().map(str::to_owned).collect()
}

/// The requirements for an IUT's role that have a source only in the event framework that the IUT does not follow.
fn unclaimed(
    beds: &[TestBed],
    catalogue: &Catalogue,
    claimed: &BTreeMap<String, Grounds>,
) -> BTreeMap<String, Grounds> {
    let mut unclaimed = BTreeMap::new();
    for requirement in catalogue.requirements().iter() {
        let is_for_role = beds.iter().any(|bed| requirement.role.includes(bed.profile.iut.role));
        if is_for_role
            && !claimed.contains_key(&requirement.id)
            && let Some(found) = Events::WORDS.iter().find_map(|(_, events)| Grounds::in_general(requirement, *events))
        {
            unclaimed.insert(requirement.id.clone(), found);
        }
    }
    unclaimed
}

/// For a run without `--profile`, whose user may think that the file is found by itself.
pub fn unread_profile() -> Option<String> {
    let note = || {
        format!("{USUAL_PROFILE} lies in this folder but is not used; to test its IUT, add --profile {USUAL_PROFILE}")
    };
    Path::new(USUAL_PROFILE).is_file().then(note)
}

fn iut(bed: &TestBed) -> Iut {
    let (profile, iut, users) = (&bed.profile, &bed.profile.iut, &bed.profile.users);
    let words = [
        ("role", iut.role.word()),
        ("transport", profile.transport().word()),
        ("interface", iut.interface.word()),
        ("events", iut.events.word()),
    ];
    let mut setup: BTreeMap<String, String> =
        words.into_iter().map(|(key, word)| (key.to_owned(), word.to_owned())).collect();
    setup.extend(bed.iut.map(|peer| ("address".to_owned(), peer.address.to_string())));
    if iut.security != Security::None {
        setup.insert("security".to_owned(), iut.security.to_string());
    }
    if iut.mwi.has_unsolicited() {
        setup.insert("mwi".to_owned(), iut.mwi.to_string());
    }
    let conditions: Vec<&str> = iut.conditions.iter().map(|condition| condition.word()).collect();
    if !conditions.is_empty() {
        setup.insert("conditions".to_owned(), conditions.join(", "));
    }
    let mut pixit: BTreeMap<String, String> =
        profile.pixit.durations().map(|(key, value)| (key.to_owned(), spoken(value))).collect();
    pixit.insert("register_after_challenge".to_owned(), profile.pixit.register_after_challenge.to_string());
    let more = if users.served.len() > 1 { format!(" and {} more", users.served.len() - 1) } else { String::new() };
    pixit.insert("users.served".to_owned(), format!("{}{more}", users.served[0].uri));
    pixit.insert("users.account".to_owned(), users.served[0].account.clone());
    if iut.role == Role::As {
        let named = [("unprovisioned", Some(&users.unprovisioned)), ("challenged", users.challenged.as_ref())];
        pixit.extend(named.into_iter().filter_map(|(key, user)| Some((format!("users.{key}"), user?.uri.clone()))));
    }
    for (kind, class, means) in profile.actions.iter() {
        pixit.insert(
            format!("actions.{kind}{}", class.map(|class| format!(".{}", class.name())).unwrap_or_default()),
            means.name().to_owned(),
        );
    }
    let standard = PICS_ITEMS.iter().map(|(item, _)| ((*item).to_owned(), profile.supports(item)));
    let pics: BTreeMap<String, bool> = standard.chain(profile.pics.clone()).collect();
    let keys = setup.keys().map(|key| format!("iut.{key}")).chain(pics.keys().map(|item| format!("pics.{item}")));
    let keys = keys.chain(pixit.keys().map(|key| if key.contains('.') { key.clone() } else { format!("pixit.{key}") }));
    let provenance: BTreeMap<String, Provenance> =
        keys.map(|key| (key.clone(), profile.provenances.get(&key))).collect();
    Iut { name: iut.name.clone(), version: iut.version.clone(), bundled: iut.bundled, setup, pics, pixit, provenance }
}

pub fn notes(beds: &[TestBed], faults: &[Choice], strict: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if beds.iter().any(|bed| bed.profile.iut.bundled) {
        notes.push("The IUT was the bundled one, so these verdicts say nothing of any other system.".to_owned());
    }
    for TestBed { profile, .. } in beds {
        if profile
            .actions
            .iter()
            .any(|(kind, _, means)| kind == ActionKind::Deposit && matches!(means, Means::Publish {}))
        {
            notes.push("Messages are deposited by PUBLISH, so the tester wrote the bodies: the body checks prove only that the IUT relays them.".to_owned());
        }
        if profile.iut.mwi.has_unsolicited() && !notes.iter().any(|note| note == UNSOLICITED_NOTE) {
            notes.push(UNSOLICITED_NOTE.to_owned());
        }
        if profile.transport() == Transport::Tls && !profile.iut.tls.verify {
            notes.push("The IUT's TLS certificate was not verified.".to_owned());
        }
    }
    notes.extend(
        faults.iter().map(|fault| format!("The bundled IUT ran with --fault {fault}: it {}.", fault.variation.about)),
    );
    if strict {
        notes.push("With --strict, a broken MUST of a standing rule fails its test purpose.".to_owned());
    }
    notes
}

/// Names what `--skip` left out, so that a report without failures is not taken for a whole one.
pub fn skipped_note(ids: &[String]) -> Option<String> {
    if ids.is_empty() {
        return None;
    }
    Some(format!("--skip left out {}: {}.", counted(ids.len(), "test purpose"), ids.join(", ")))
}

pub fn rule_settings(beds: &[TestBed]) -> RuleSettings {
    let ue = beds.iter().map(|bed| &bed.profile).find(|profile| profile.iut.role == Role::Ue);
    RuleSettings {
        events: beds.first().map(|bed| bed.profile.iut.events).unwrap_or_default(),
        conditions: ue.map(|profile| profile.iut.conditions.clone()).unwrap_or_default(),
        identities: ue
            .iter()
            .flat_map(|profile| &profile.users.served)
            .flat_map(|user| User::identities(user))
            .cloned()
            .collect(),
        account: ue.map(|profile| profile.users.served[0].account.clone()),
    }
}
