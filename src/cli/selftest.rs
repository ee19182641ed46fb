//! `mwi-ttf selftest`.

use super::Exit;
use super::options::Choosing;
use crate::profile::Suite;
use crate::report::{printable, say};
use crate::selftest::{Sweep, prove};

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
    /// Run every test purpose on each of them, instead of three in turn
    #[arg(long)]
    thorough: bool,
}

pub fn run(arguments: Arguments) -> Exit {
    let Arguments { choosing, seeds, thorough } = arguments;
    let whole = choosing.tp.is_empty() && choosing.suite.is_none_or(|suite| suite == Suite::All);
    let sweep = Sweep { seeds, share: if thorough { usize::MAX } else { USUAL_SHARE } };
    let proof = prove(&choosing.purposes(None, Suite::All)?, sweep, whole)?;
    say(&printable(&proof.to_string()));
    Ok(u8::from(!proof.problems.is_empty()))
}
