//! `mwi-ttf selftest`.

use super::Exit;
use super::options::{Choosing, word};
use crate::profile::{Role, Suite};
use crate::report::{printable, say};
use crate::selftest::{Sweep, prove, prove_explore};

/// How many test purposes a seed takes unless every one is asked for.
const USUAL_SHARE: usize = 3;

#[derive(clap::Args)]
#[command(mut_arg("suite", |suite| suite.help("The suite to take when no --tp is given [default: all]")))]
pub struct Arguments {
    #[command(flatten)]
    choosing: Choosing,
    /// How many bad networks to simulate
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(..=1_000_000))]
    seeds: u64,
    /// Run every test purpose, not just three, on each simulated network, and explore on each
    #[arg(long)]
    thorough: bool,
    /// Prove only `explore`
    #[arg(long, conflicts_with_all = ["tp", "suite", "tp_dir"])]
    explore: bool,
    /// With --explore, only for the bundled IUT of this role [default: as and ue]
    #[arg(long, requires = "explore", value_parser = word::<Role>())]
    iut: Option<Role>,
}

pub fn run(arguments: Arguments) -> Exit {
    let Arguments { choosing, seeds, thorough, explore, iut } = arguments;
    if iut == Some(Role::Scscf) {
        return Err("only an AS or a UE can be explored; give --iut as or --iut ue".into());
    }
    let whole = choosing.tp.is_empty() && choosing.suite.is_none_or(|suite| suite == Suite::All);
    let mut text = String::new();
    let mut problems = Vec::new();
    if !explore {
        let sweep = Sweep { seeds, share: if thorough { usize::MAX } else { USUAL_SHARE } };
        let proof = prove(&choosing.purposes(None, Suite::All)?, sweep, whole)?;
        text = proof.to_string();
        problems = proof.problems;
    }
    for role in [Role::As, Role::Ue] {
        if whole && iut.is_none_or(|chosen| chosen == role) {
            let exploration = prove_explore(role, if thorough { seeds } else { 1 })?;
            text += &exploration.to_string();
            problems.extend(exploration.problems);
        }
    }
    text.push('\n');
    for problem in &problems {
        text += &format!("problem: {problem}\n");
    }
    say(&printable(&format!("{text}selftest {}\n", if problems.is_empty() { "passed" } else { "failed" })));
    Ok(if problems.is_empty() { 0 } else { 1 })
}
