//! What a run hands over, so that the vendor can repeat what it found.

use std::error::Error;
use std::path::Path;

use super::{Arguments, Job};
use crate::profile::{ShareableProfile, Suite};
use crate::purpose::Catalogue;
use crate::record::{Case, Rerun, Run, Verdict};
use crate::report::{Output, OutputError, RerunFolder, for_a_shell, path_for_a_shell};

pub struct Handover {
    folder: RerunFolder,
    rerun: Rerun,
}

impl Handover {
    /// A run of several bundled IUTs has no one profile, and needs none.
    pub fn of(arguments: &Arguments, jobs: &[Job], catalogue: &Catalogue) -> Result<Self, Box<dyn Error>> {
        let mut folder = RerunFolder::default();
        if let Some(lab) = &arguments.choosing.tp_dir {
            folder.add_fragments_and_requirements(lab);
        }
        for purpose in jobs.iter().flat_map(|job| &job.purposes) {
            let is_built_in = Suite::of(&purpose.id.to_ascii_uppercase()).is_some();
            if !is_built_in || catalogue.replacement(&purpose.id).is_some() {
                folder.add_purpose(&purpose.id, purpose.yaml());
            }
        }
        let profile = if let [job] = jobs { Some(job.profile.shareable()?) } else { None };
        let mut options = Vec::new();
        if let Some(profile) = &profile {
            folder.add_profile(&profile.text);
            options.extend(["--profile".to_owned(), RerunFolder::profile_in(Path::new("")).display().to_string()]);
        }
        if folder.has_purposes() {
            options.extend(["--tp-dir".to_owned(), RerunFolder::purposes_in(Path::new("")).display().to_string()]);
        }
        options.extend(deciding_options(arguments));
        let rerun = match profile {
            Some(ShareableProfile { variables, files, .. }) => Rerun { options, variables, files },
            None => Rerun { options, ..Rerun::default() },
        };
        folder.add_readme(&readme(&rerun));
        Ok(Self { folder, rerun })
    }

    /// Writes the folder and says so in the record, unless the run found nothing to repeat.
    pub fn write(self, run: &mut Run, output: &Output) -> Result<(), OutputError> {
        let is_clean =
            |case: &Case| matches!(case.verdict, Verdict::Pass | Verdict::NotApplicable) && case.warnings.is_empty();
        if run.results.iter().all(is_clean) {
            return Ok(());
        }
        self.folder.write(output)?;
        run.rerun = Some(self.rerun);
        Ok(())
    }
}

/// The options with which the lab itself repeats a test purpose, quoted and each with a space before it.
pub fn own_options(arguments: &Arguments) -> String {
    let mut words = String::new();
    for (name, path) in [("profile", &arguments.profile), ("tp-dir", &arguments.choosing.tp_dir)] {
        if let Some(path) = path {
            words += &format!(" --{name} {}", path_for_a_shell(path));
        }
    }
    if let Some(target) = &arguments.target {
        words += &format!(" --target {}", for_a_shell(&target.to_string()));
    }
    words + &quoted(&deciding_options(arguments))
}

fn quoted(options: &[String]) -> String {
    options.iter().map(|word| format!(" {}", for_a_shell(word))).collect()
}

/// The options, besides the profile and the lab's folder, that a verdict may depend on.
fn deciding_options(arguments: &Arguments) -> Vec<String> {
    let mut options = Vec::new();
    if arguments.strict {
        options.push("--strict".to_owned());
    }
    if let Some(repeat) = arguments.repeat {
        options.extend(["--repeat".to_owned(), repeat.to_string()]);
    }
    if arguments.together {
        options.push("--together".to_owned());
        if let Some(rate) = arguments.rate {
            options.extend(["--rate".to_owned(), rate.to_string()]);
        }
    }
    for fault in &arguments.fault {
        options.extend(["--fault".to_owned(), fault.to_string()]);
    }
    options
}

fn readme(Rerun { options, variables, files }: &Rerun) -> String {
    let words = quoted(options);
    let mut text = format!(
        "To repeat what did not pass, run this in the folder of report.html:\n\n  mwi-ttf run{words} --rerun .\n\n\
         Add --target HOST:PORT to test a server at another address. The report has a command for each defect.\n"
    );
    if !variables.is_empty() {
        text +=
            &format!("\nThe profile holds no secrets. Export these variables first:\n\n  {}\n", variables.join("\n  "));
    }
    if !files.is_empty() {
        text += &format!(
            "\nThe profile names these files of the lab, which may hold secrets and were not copied. Put your own in\n\
             their place. A relative path starts from the folder of profile.yaml.\n\n  {}\n",
            files.join("\n  ")
        );
    }
    text
}
