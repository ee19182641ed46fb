//! `mwi-ttf list`.

use mwi_reference::variations::Variation;

use super::Exit;
use super::options::{Choosing, catalogue, word};
use crate::check::rules::Rule;
use crate::lab::party;
use crate::profile::{Events, Role, Suite, Term};
use crate::report::{level_word, one_line, say};

#[derive(clap::Args)]
pub struct Arguments {
    /// Only those for this role
    #[arg(long, value_parser = word::<Role>())]
    iut: Option<Role>,
    #[command(flatten)]
    choosing: Choosing,
    /// List the faults and legal styles that --fault takes instead
    #[arg(long, conflicts_with = "rules")]
    faults: bool,
    /// List the standing rules instead
    #[arg(long)]
    rules: bool,
    /// List the fragments that a test purpose can `use` instead
    #[arg(long, conflicts_with_all = ["rules", "faults"])]
    fragments: bool,
}

pub fn run(arguments: Arguments) -> Exit {
    let lines: Vec<String> = if arguments.faults {
        let wanted = |variation: &&Variation| arguments.iut.is_none_or(|role| variation.parties.includes(party(role)));
        Variation::all().filter(wanted).map(variation_line).collect()
    } else if arguments.rules {
        let line = |rule: &Rule| {
            format!("{:21} {:36} {}", rule.id(), force(*rule, Events::Rfc3265), force(*rule, Events::Rfc6665))
        };
        let of_traces = Rule::OF_TRACES.iter().map(|rule| line(rule) + " (analyze and monitor only)");
        Rule::ALL.iter().map(line).chain(of_traces).collect()
    } else if arguments.fragments {
        let sheets = catalogue(arguments.choosing.tp_dir.as_deref())?.fragments()?;
        let first_sentence = |about: &str| about.split_inclusive(". ").next().unwrap_or_default().to_owned();
        sheets.iter().map(|sheet| one_line(&format!("{:20} {}", sheet.name, first_sentence(&sheet.about)))).collect()
    } else {
        let purposes = arguments.choosing.purposes(arguments.iut, Suite::Etsi)?;
        purposes
            .iter()
            .map(|purpose| format!("{:12} {:6} {}", purpose.id, purpose.role, one_line(&purpose.title)))
            .collect()
    };
    say(&(lines.join("\n") + "\n"));
    Ok(0)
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
