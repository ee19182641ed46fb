//! What a report says about the run as a whole.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::lab::Bed;
use crate::net::Transport;
use crate::profile::{ActionKind, Means, PICS_ITEMS, Role, Suite, Term, User};
use crate::purpose::Purpose;
use crate::record::{Iut, spoken};
use crate::reference::variations::Choice;
use crate::report::RuleSettings;

pub fn suites(purposes: &[Arc<Purpose>]) -> Vec<String> {
    let suites: BTreeSet<Option<Suite>> = purposes.iter().map(|purpose| Suite::of(&purpose.id)).collect();
    suites.into_iter().map(|suite| suite.map_or("test purposes of the lab's own", Suite::edition).to_owned()).collect()
}

pub fn iut(bed: &Bed) -> Iut {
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
    let conditions: Vec<&str> = iut.conditions.iter().map(|condition| condition.word()).collect();
    setup.extend((!conditions.is_empty()).then(|| ("conditions".to_owned(), conditions.join(", "))));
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
    let standard = PICS_ITEMS.iter().map(|(item, _)| ((*item).to_owned(), true));
    Iut { name: iut.name.clone(), setup, pics: standard.chain(profile.pics.clone()).collect(), pixit }
}

pub fn notes(beds: &[Bed], faults: &[Choice], strict: bool) -> Vec<String> {
    let mut notes = Vec::new();
    for Bed { profile, .. } in beds {
        if profile
            .actions
            .iter()
            .any(|(kind, _, means)| kind == ActionKind::Deposit && matches!(means, Means::Publish {}))
        {
            notes.push("Messages are deposited by PUBLISH, so the tester wrote the bodies: the body checks prove only that the IUT relays them.".to_owned());
        }
        if profile.transport() == Transport::Tls && !profile.iut.tls.verify {
            notes.push("The IUT's TLS certificate was not verified.".to_owned());
        }
    }
    notes.extend(
        faults.iter().map(|fault| format!("The bundled IUT ran with --fault {fault}: it {}.", fault.variation.about)),
    );
    notes.extend(strict.then(|| "With --strict, a broken MUST of a standing rule fails its test purpose.".to_owned()));
    notes
}

pub fn rule_settings(beds: &[Bed]) -> RuleSettings {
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
