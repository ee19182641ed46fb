//! `mwi-ttf init`.

mod probing;

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::Exit;
use super::options::{USUAL_PROFILE, word};
use crate::lab::probe::ProbeOptions;
use crate::profile::scalars::identity;
use crate::profile::{Login, Role, Target, Term, quoted, starter, with_value};
use crate::report::{one_line, path_for_a_shell, printable, say};

#[derive(clap::Args)]
#[command(override_usage = "mwi-ttf init [OPTIONS] [ROLE] [FILE]")]
pub struct Arguments {
    /// The IUT's role [default: as]
    #[arg(long, value_name = "ROLE", value_parser = word::<Role>())]
    iut: Option<Role>,
    /// The IUT's address
    #[arg(long, value_name = "HOST:PORT")]
    target: Option<Target>,
    /// A test account with the service, such as sip:ann@home1.net
    #[arg(long, value_name = "URI")]
    user: Option<String>,
    /// Ask the AS for its settings, and write them down as observed. A password is read from MWI_PASSWORD
    #[arg(long, requires_all = ["target", "user"])]
    probe: bool,
    /// The account's private identity, if it is not the user part of its URI
    #[arg(long, value_name = "NAME", requires = "probe")]
    username: Option<String>,
    /// Let the probe leave messages in the account's mailbox, to find how that is done and which classes are kept
    #[arg(long, requires = "probe")]
    deposit: bool,
    /// A program that empties the mailbox, with its arguments. The probe cleans up with it, and it becomes `actions.clear`
    #[arg(long, value_name = "COMMAND", requires = "deposit")]
    clear: Option<String>,
    /// The file to write, or - for standard output; the role may stand before it [default: mwi-ttf.yaml]
    #[arg(value_name = "FILE", num_args = 0..=2)]
    words: Vec<PathBuf>,
}

impl Arguments {
    fn probe_options(&self, file: &Path) -> Option<ProbeOptions> {
        if !self.probe {
            return None;
        }
        Some(ProbeOptions {
            target: self.target.clone()?,
            user: self.user.clone()?,
            username: self.username.clone(),
            may_deposit: self.deposit,
            clear: self.clear.as_deref().map(|command| command_words(command, file)).unwrap_or_default(),
        })
    }

    fn role_and_file(&self) -> Result<(Role, &Path), String> {
        let role_in = |word: &Path| Role::from_word(&word.to_string_lossy());
        let (named, file) = match &self.words[..] {
            [] => (None, None),
            [word] => match role_in(word) {
                Ok(role) => (Some(role), None),
                Err(_) => (None, Some(word)),
            },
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
        return Err("a UE contacts the tester, so it has no address; leave --target out".into());
    }
    if arguments.target.as_ref().is_some_and(|target| target.host.port == Some(0)) {
        return Err("port 0 cannot be reached; give --target the IUT's port".into());
    }
    let to_stdout = file == Path::new("-");
    let path = if to_stdout { Path::new(USUAL_PROFILE) } else { file };
    let name = one_line(&path.to_string_lossy());
    let next = format!("mwi-ttf check --profile {}", path_for_a_shell(path));
    let mut text = starter(role, arguments.target.as_ref(), &next);
    if let Some(user) = &arguments.user {
        identity(&user.replacen(['{', '}'], "", 2)).map_err(|cause| format!("--user: {cause}"))?;
        if arguments.probe && Login::split(user).password.is_some() {
            let variable = ProbeOptions::PASSWORD_VARIABLE;
            return Err(format!("--user holds a password; leave it out, and export it as {variable}").into());
        }
    }
    let unwritable = |cause: std::io::Error| match cause.kind() {
        ErrorKind::AlreadyExists => format!("{name} exists already; name another file, or remove it"),
        _ => format!("cannot write {name}: {cause}; check the folder"),
    };
    // With the profile on stdout, what is said about it must not end up in it.
    let tell = |words: &str| if to_stdout { drop(std::io::stderr().write_all(words.as_bytes())) } else { say(words) };
    let mut advice = format!("Fill in what you know of the {}, then try it:\n  {next}", role.lane());
    let mut code = 0;
    if let Some(options) = arguments.probe_options(file) {
        if role != Role::As {
            return Err("only an AS can be probed; leave --probe out".into());
        }
        if !to_stdout {
            // An unwritable file should show before the probe, which takes a minute.
            File::create_new(file).and_then(|_| std::fs::remove_file(file)).map_err(unwritable)?;
        }
        let survey = probing::survey(&options, tell)?;
        if let Some(obstacle) = &survey.obstacle
            && survey.found.is_empty()
        {
            tell(&format!("\nNo profile was written: {}\n", printable(obstacle)));
            return Ok(3);
        }
        text = probing::written_into(&text, &options, &survey);
        if let Some(obstacle) = &survey.obstacle {
            advice = format!("The probe ended early: {}. Then remove the file and probe again.", one_line(obstacle));
            code = 3;
        } else {
            advice = format!("Compare its observed values with what the vendor claims, then try it:\n  {next}");
        }
        tell("\n");
    } else if let Some(user) = &arguments.user {
        text = with_value(&text, "users.served", &format!("[{}]", quoted(user)), "");
    }
    if to_stdout {
        say(&text);
        if code != 0 {
            tell(&format!("{advice}\n"));
        }
    } else {
        File::create_new(file).and_then(|mut file| file.write_all(text.as_bytes())).map_err(unwritable)?;
        tell(&format!("Wrote {name}. {advice}\n"));
    }
    Ok(code)
}

/// The words of `--clear`. Quotes keep a word together, and so does being the path of a file.
///
/// A profile's commands start from its own folder, so a program's path is made absolute if the profile lies elsewhere.
fn command_words(command: &str, profile: &Path) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut quote = None;
    for letter in command.trim().chars() {
        let last = words.len() - 1;
        match (quote, letter) {
            (None, '\'' | '"') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            (None, _) if letter.is_whitespace() => words.push(String::new()),
            _ => words[last].push(letter),
        }
    }
    words.retain(|word| !word.is_empty());
    if command.contains('/') && Path::new(command).is_file() {
        words = vec![command.to_owned()];
    }
    let is_elsewhere = profile.parent().is_some_and(|folder| !["", "."].map(Path::new).contains(&folder));
    if let Some(program) = words.first_mut()
        && is_elsewhere
        && program.contains('/')
        && let Ok(absolute) = std::path::absolute(&*program)
    {
        *program = absolute.to_string_lossy().into_owned();
    }
    words
}
