//! `mwi-ttf schema`. Only a test derives the schemas from the file types, which keeps that code out of the build.

use super::Exit;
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

impl Kind {
    fn schema(self) -> &'static str {
        match self {
            Self::Profile => include_str!("../../schemas/profile.schema.json"),
            Self::Purpose => include_str!("../../schemas/purpose.schema.json"),
        }
    }
}

pub fn run(arguments: Arguments) -> Exit {
    say(arguments.kind.schema());
    Ok(0)
}

#[cfg(test)]
mod tests {
    use schemars::generate::SchemaSettings;

    use super::Kind;
    use crate::profile::ProfileFile;
    use crate::purpose::PurposeFile;

    #[test]
    fn the_schemas_are_those_of_the_file_types() {
        // The draft that editors know best.
        let generator = || SchemaSettings::draft07().into_generator();
        for (name, kind, schema) in [
            ("profile", Kind::Profile, generator().into_root_schema_for::<ProfileFile>()),
            ("purpose", Kind::Purpose, generator().into_root_schema_for::<PurposeFile>()),
        ] {
            let derived = serde_json::to_string_pretty(&schema).unwrap() + "\n";
            if std::env::var_os("UPDATE_SCHEMAS").is_some() {
                std::fs::write(format!("{}/schemas/{name}.schema.json", env!("CARGO_MANIFEST_DIR")), derived).unwrap();
            } else {
                assert!(derived == kind.schema(), "run: UPDATE_SCHEMAS=1 cargo test --lib schemas");
            }
        }
    }
}
