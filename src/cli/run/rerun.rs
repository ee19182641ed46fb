//! `run --rerun`: only what did not pass in an earlier run.

use std::error::Error;
use std::path::{Path, PathBuf};

use crate::profile::{Profile, Role, Term};
use crate::record::Verdict;
use crate::report::{RerunFolder, load_run, one_line, run_folder};

/// The lab's own test purposes that came with an earlier run. Unlike a profile, they can start no program.
pub fn own_purposes(earlier: &Path) -> Option<PathBuf> {
    Some(RerunFolder::purposes_in(run_folder(earlier)?)).filter(|folder| folder.is_dir())
}

/// The ids to run again. `None` for the profile stands for the bundled IUTs.
pub fn unpassed(
    path: &Path,
    profile: Option<&Profile>,
    profile_path: Option<&Path>,
) -> Result<Vec<String>, Box<dyn Error>> {
    let earlier = load_run(path)?;
    let bundled = |(_, role): &(&str, Role)| Profile::bundled(*role).map(|profile| profile.iut.name);
    let names: Vec<String> = match profile {
        Some(profile) => vec![profile.iut.name.clone()],
        None => Role::WORDS.iter().map(bundled).collect::<Result<_, _>>()?,
    };
    // An IUT without a name is called after its address, which `--target` changes.
    let own_profile = run_folder(path).and_then(|folder| RerunFolder::profile_in(folder).canonicalize().ok());
    let is_own_profile = own_profile.is_some() && own_profile == profile_path.and_then(|path| path.canonicalize().ok());
    if !is_own_profile && let Some(other) = earlier.iuts.iter().find(|iut| !names.contains(&iut.name)) {
        let now = profile.map_or("the bundled IUT", |profile| &profile.iut.name);
        let text =
            format!("{} tested {}, but this run would test {now}; give the same --profile", path.display(), other.name);
        return Err(one_line(&text).into());
    }
    let open =
        earlier.results.into_iter().filter(|case| !matches!(case.verdict, Verdict::Pass | Verdict::NotApplicable));
    let ids: Vec<String> = open.map(|case| case.id).collect();
    if ids.is_empty() {
        return Err(format!("nothing to run: in {} no test purpose failed or was inconclusive", path.display()).into());
    }
    Ok(ids)
}
