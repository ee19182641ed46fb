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
    use schemars::transform::{RecursiveTransform, Transform};
    use schemars::{Schema, SchemaGenerator, json_schema};
    use serde_json::json;

    use super::Kind;
    use crate::profile::ProfileFile;
    use crate::purpose::PurposeFile;

    /// A file needs `id` or `cases`, and a case's `${name}` may stand for a word, a number or a boolean.
    fn purpose_schema(generator: SchemaGenerator) -> Schema {
        let mut schema = generator.into_root_schema_for::<PurposeFile>();
        let allow_placeholder = |schema: &mut Schema| {
            let Some(properties) = schema.get_mut("properties").and_then(|found| found.as_object_mut()) else { return };
            for property in properties.values_mut() {
                let kind = property.get("type").map(ToString::to_string).unwrap_or_default();
                let is_word = property.get("enum").or(property.pointer("/anyOf/0/enum")).is_some();
                if is_word || (!kind.contains("string") && (kind.contains("integer") || kind.contains("boolean"))) {
                    let mut either = json_schema!({ "anyOf": [&property, { "type": "string", "pattern": r"\$\{" }] });
                    if let Some(description) = property.get("description") {
                        either.insert("description".into(), description.clone());
                    }
                    *property = either.into();
                }
            }
        };
        RecursiveTransform(allow_placeholder).transform(&mut schema);
        schema.insert("oneOf".into(), json!([{ "required": ["id"] }, { "required": ["cases"] }]));
        schema
    }

    #[test]
    fn the_schemas_are_those_of_the_file_types() {
        // The draft that editors know best.
        let generator = || SchemaSettings::draft07().into_generator();
        for (name, kind, schema) in [
            ("profile", Kind::Profile, generator().into_root_schema_for::<ProfileFile>()),
            ("purpose", Kind::Purpose, purpose_schema(generator())),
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
