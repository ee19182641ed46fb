//! `mwi-ttf init`.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::Exit;
use super::options::{USUAL_PROFILE, word};
use crate::profile::{Role, Target, Term, starter};
use crate::report::{one_line, say};

#[derive(clap::Args)]
#[command(override_usage = "mwi-ttf init [OPTIONS] [ROLE] [FILE]")]
pub struct Arguments {
    /// The IUT's role [default: as]
    #[arg(long, value_name = "ROLE", value_parser = word::<Role>())]
    iut: Option<Role>,
    /// The IUT's address
    #[arg(long, value_name = "HOST:PORT")]
    target: Option<Target>,
    /// The file to write, or - for standard output; the role may stand before it [default: mwi-ttf.yaml]
    #[arg(value_name = "FILE", num_args = 0..=2)]
    words: Vec<PathBuf>,
}

impl Arguments {
    fn role_and_file(&self) -> Result<(Role, &Path), String> {
        let role_in = |word: &Path| Role::from_word(&word.to_string_lossy());
        let (named, file) = match &self.words[..] {
            [] => (None, None),
            [word] => role_in(word).map_or((None, Some(word)), |role| (Some(role), None)),
            [role, file, ..] => {
                (Some(role_in(role).map_err(|cause| format!("the role comes first: {cause}"))?), Some(file))
            }
        };
        match (self.iut, named) {
            (Some(flag), Some(named)) if flag != named => {
                Err(format!("--iut says {flag}, but the role {named} follows; give one"))
            }
            _ => Ok((self.iut.or(named).unwrap_or(Role::As), file.map_or(Path::new(USUAL_PROFILE), PathBuf::as_path))),
        }
    }
}

pub fn run(arguments: Arguments) -> Exit {
    let (role, file) = arguments.role_and_file()?;
    if role == Role::Ue && arguments.target.is_some() {
        return Err("a UE calls the tester, so it has no address; leave --target out".into());
    }
    if arguments.target.as_ref().is_some_and(|target| target.host.port == Some(0)) {
        return Err("port 0 cannot be reached; give --target the IUT's port".into());
    }
    let to_stdout = file == Path::new("-");
    let name = if to_stdout { USUAL_PROFILE.to_owned() } else { one_line(&file.to_string_lossy()) };
    let next = format!("mwi-ttf check --profile {}", for_a_shell(&name));
    let text = starter(role, arguments.target.as_ref(), &next);
    if to_stdout {
        say(&text);
        return Ok(0);
    }
    File::create_new(file).and_then(|mut file| file.write_all(text.as_bytes())).map_err(|cause| {
        match cause.kind() {
            ErrorKind::AlreadyExists => format!("{name} exists already; name another file, or remove it"),
            _ => format!("cannot write {name}: {cause}; check the folder"),
        }
    })?;
    say(&format!("Wrote {name}. Fill in what you know of the {}, then try it:\n  {next}\n", role.lane()));
    Ok(0)
}

pub fn for_a_shell(word: &str) -> String {
    if word.chars().all(|letter| letter.is_alphanumeric() || "._-/:,".contains(letter)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
