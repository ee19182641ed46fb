//! `mwi-ttf list`.

use std::error::Error;

use mwi_reference::variations::Variation;
use serde_json::{Value, json};

use super::Exit;
use super::narrowing::Narrowing;
use super::options::{Choosing, catalogue, word};
use super::requirements;
use crate::check::rules::Rule;
use crate::lab::party;
use crate::profile::{Events, Role, Suite, Term};
use crate::purpose::{Catalogue, FragmentSummary, Purpose};
use crate::report::{level_word, one_line, say};
use crate::selftest::Coverage;

#[derive(clap::Args)]
pub struct Arguments {
    /// Only those for this role
    #[arg(long, value_parser = word::<Role>())]
    iut: Option<Role>,
    #[command(flatten)]
    choosing: Choosing,
    #[command(flatten)]
    narrowing: Narrowing,
    /// List the faults and legal styles that --fault takes instead
    #[arg(long, conflicts_with = "rules")]
    faults: bool,
    /// List the standing rules instead
    #[arg(long)]
    rules: bool,
    /// List the fragments that a test purpose can `use` instead
    #[arg(long, conflicts_with_all = ["rules", "faults"])]
    fragments: bool,
    /// List the requirements instead; with --iut, --suite, --tp or --skip, those that such test purposes check
    #[arg(long, conflicts_with_all = ["rules", "faults", "fragments"])]
    requirements: bool,
    /// Print the test purposes or the requirements as a JSON array
    #[arg(long, conflicts_with_all = ["rules", "faults", "fragments"])]
    json: bool,
}

pub fn run(arguments: Arguments) -> Exit {
    let catalogue = || catalogue(arguments.choosing.tp_dir.as_deref());
    if arguments.narrowing.is_given() && (arguments.faults || arguments.rules || arguments.fragments) {
        return Err(
            "--requirement, --clause, --topic, --force and --skip narrow only test purposes and requirements".into()
        );
    }
    let lines: Vec<String> = if arguments.faults {
        let wanted = |variation: &&Variation| arguments.iut.is_none_or(|role| variation.parties.includes(party(role)));
        Variation::all().filter(wanted).map(variation_line).collect()
    } else if arguments.rules {
        rule_lines()
    } else if arguments.fragments {
        catalogue()?.fragments()?.iter().map(fragment_line).collect()
    } else if arguments.requirements {
        requirement_lines(&arguments, &catalogue()?)?
    } else {
        purpose_lines(&arguments, &catalogue()?)?
    };
    say(&(lines.join("\n") + "\n"));
    Ok(0)
}

fn purpose_lines(arguments: &Arguments, catalogue: &Catalogue) -> Result<Vec<String>, Box<dyn Error>> {
    let Arguments { choosing, narrowing, iut, .. } = arguments;
    let selected = catalogue.select(choosing.selection(*iut, narrowing.usual_suite(None)))?;
    let purposes = narrowing.apply(selected, catalogue, None)?.purposes;
    if arguments.json {
        return json_lines(purposes.iter().map(|purpose| purpose_json(purpose)).collect());
    }
    Ok(purposes
        .iter()
        .map(|purpose| format!("{:12} {:6} {}", purpose.id, purpose.role, one_line(&purpose.title)))
        .collect())
}

fn purpose_json(purpose: &Purpose) -> Value {
    json!({
        "id": purpose.id,
        "title": purpose.title,
        "iut": purpose.role.word(),
        "suite": Suite::of(&purpose.id).map(Suite::word),
        "references": purpose.references,
        "requirements": purpose.requirements().iter().map(|requirement| &requirement.id).collect::<Vec<_>>(),
        "purpose": purpose.purpose,
        "reading": purpose.reading,
        "file": purpose.source.name,
    })
}

fn requirement_lines(arguments: &Arguments, catalogue: &Catalogue) -> Result<Vec<String>, Box<dyn Error>> {
    let Arguments { choosing, narrowing, iut, .. } = arguments;
    let filter = narrowing.filter(catalogue.requirements())?;
    let mut listed = catalogue.requirements().all();
    listed.retain(|requirement| filter.admits(requirement, None, None));
    let selected = catalogue.select(choosing.selection(*iut, Suite::All))?;
    let selected = narrowing.skip(selected, catalogue)?;
    let coverage = Coverage::of(&selected.purposes);
    if iut.is_some() || choosing.suite.is_some() || !choosing.tp.is_empty() || !selected.skipped.is_empty() {
        listed.retain(|requirement| !coverage.purposes(requirement).is_empty());
    }
    if listed.is_empty() {
        return Err("no requirement meets all of these options; leave one out".into());
    }
    if arguments.json {
        return json_lines(listed.iter().map(|requirement| requirements::json(requirement, &coverage)).collect());
    }
    Ok(listed.iter().map(|requirement| requirements::line(requirement)).collect())
}

fn json_lines(entries: Vec<Value>) -> Result<Vec<String>, Box<dyn Error>> {
    Ok(vec![serde_json::to_string_pretty(&entries)?])
}

fn fragment_line(fragment: &FragmentSummary) -> String {
    let first_sentence = fragment.about.split_inclusive(". ").next().unwrap_or_default();
    one_line(&format!("{:20} {first_sentence}", fragment.name))
}

fn rule_lines() -> Vec<String> {
    let line = |rule: &Rule| {
        format!("{:21} {:36} {}", rule.id(), force(*rule, Events::Rfc3265), force(*rule, Events::Rfc6665))
    };
    let of_traces = Rule::OF_TRACES.iter().map(|rule| line(rule) + " (analyze and monitor only)");
    Rule::ALL.iter().map(line).chain(of_traces).collect()
}

fn variation_line(variation: &Variation) -> String {
    let roles: Vec<&str> = Role::WORDS
        .iter()
        .filter(|(_, role)| variation.parties.includes(party(*role)))
        .map(|(word, _)| *word)
        .collect();
    format!(
        "{:28} {:5} {:12} {}",
        variation.name,
        if variation.legal { "legal" } else { "fault" },
        roles.join(","),
        variation.about
    )
}

fn force(rule: Rule, events: Events) -> String {
    rule.force(events)
        .map_or_else(|| format!("not under {events}"), |(level, clause)| format!("{} {clause}", level_word(level)))
}
