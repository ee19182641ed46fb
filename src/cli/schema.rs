//! `mwi-ttf schema`.

use schemars::generate::SchemaSettings;

use super::Exit;
use crate::profile::ProfileFile;
use crate::purpose::PurposeFile;
use crate::report::say;

#[derive(clap::Args)]
pub struct Arguments {
    /// The kind of file to describe
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Profile,
    Purpose,
}

pub fn run(arguments: Arguments) -> Exit {
    // The draft that editors know best.
    let generator = SchemaSettings::draft07().into_generator();
    let schema = match arguments.kind {
        Kind::Profile => generator.into_root_schema_for::<ProfileFile>(),
        Kind::Purpose => generator.into_root_schema_for::<PurposeFile>(),
    };
    say(&(serde_json::to_string_pretty(&schema)? + "\n"));
    Ok(0)
}
