//! `mwi-ttf completions`.

use std::path::PathBuf;

use clap::CommandFactory;

use super::{Exit, Invocation};
use crate::report::say;

#[derive(clap::Args)]
#[command(after_help = "For bash, add this to ~/.bashrc:\n  source <(mwi-ttf completions bash)")]
pub struct Arguments {
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
    /// Also write a manual page for each command to this folder, for those who build packages
    #[arg(long, value_name = "DIR", hide = true)]
    manual: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> Exit {
    if let Some(folder) = &arguments.manual {
        clap_mangen::generate_to(Invocation::command().disable_help_subcommand(true), folder).map_err(|cause| {
            format!("cannot write the manual pages to {}: {cause}; name a folder that exists", folder.display())
        })?;
    }
    // Through a buffer, since the generator panics when its pipe is closed.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Invocation::command(), "mwi-ttf", &mut script);
    // For bash the generator spells the hyphen of the name in two ways, so no subcommand would complete.
    say(&String::from_utf8_lossy(&script).replace("mwi__subcmd__ttf", "mwi__ttf"));
    Ok(0)
}
