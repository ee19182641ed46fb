//! The parser's complaints, in the words of someone who writes YAML and knows no Rust.

use serde_saphyr::Error;
use serde_saphyr::budget::BudgetBreach;

use crate::profile::terms::unknown;

pub const MAX_DEPTH: usize = 32;
pub const MAX_VALUES: usize = 100_000;
const ONE_CHOICE: &str = "one key with its settings is wanted here, as in { command: [./script.sh] } or `clear: {}`";

pub fn limit(breach: &BudgetBreach) -> String {
    match breach {
        BudgetBreach::Depth { .. } => format!("the file nests deeper than the limit of {MAX_DEPTH} levels; flatten it"),
        BudgetBreach::Nodes { .. } | BudgetBreach::Events { .. } => {
            "the file holds more than the limit of 100,000 values; shorten it, with a range such as {1..40}".to_owned()
        }
        BudgetBreach::SequenceUnbalanced => "a bracket is never closed; add the closing one".to_owned(),
        BudgetBreach::Documents { .. } => "the file holds several documents; remove the `---` lines".to_owned(),
        _ => "the file's anchors and aliases are beyond the limit; write the values out".to_owned(),
    }
}

/// `word` is what stands at the place of the error.
pub fn cause(error: &Error, word: &str) -> String {
    match error {
        Error::SerdeUnknownField { field: key, expected, .. }
        | Error::SerdeUnknownVariant { variant: key, expected, .. } => unknown_key(key, expected),
        Error::SerdeMissingField { field, .. } => format!("the key `{field}` is missing; add it"),
        Error::SerdeInvalidType { unexpected, .. } if unexpected == "unit variant" => {
            let settings = match word {
                "command" | "spawn" => "[./script.sh]",
                "http" => "{ url: ... }",
                "signal" => "TERM",
                "manual" | "publish" | "message" | "call" | "deposit" | "read" | "clear" | "start" | "logoff" => "{}",
                _ => "...",
            };
            format!("`{word}` is a key, and needs a value; write it as {{ {word}: {settings} }}")
        }
        Error::SerdeInvalidType { expected, .. } | Error::SerdeInvalidValue { expected, .. } => wanted(expected),
        Error::Unexpected { expected, .. } => wanted(expected),
        Error::InvalidScalar { ty, .. } => wanted(ty),
        Error::InvalidBooleanStrict { .. } => wanted("boolean"),
        Error::ExpectedStringKeyForExternallyTaggedEnum { .. }
        | Error::ExternallyTaggedEnumExpectedScalarOrMapping { .. } => ONE_CHOICE.to_owned(),
        Error::ExpectedMappingEndAfterEnumVariantValue { .. } => {
            "only one key is allowed here; remove this one, indent it under the first, or give it a `- ` of its own"
                .to_owned()
        }
        Error::NullIntoString { .. } => "the value is missing; give it, in \"...\" if it starts with # or !".to_owned(),
        Error::UnknownAnchor { .. } => "a value that starts with * needs quotes; put it in \"...\"".to_owned(),
        Error::TaggedEnumMismatch { .. }
        | Error::TaggedScalarCannotDeserializeIntoString { .. }
        | Error::TaggedStructFieldName { .. }
        | Error::UnsupportedTag { .. } => "a value that starts with ! needs quotes; put it in \"...\"".to_owned(),
        Error::MultipleDocuments { .. } => "a second document starts here; remove the `---` line".to_owned(),
        other => {
            let text = other.render_with_formatter(&serde_saphyr::UserMessageFormatter);
            text.split(" at line ").next().unwrap_or(&text).to_owned()
        }
    }
}

fn unknown_key(key: &str, known: &[&str]) -> String {
    match key.split_once([':', '=']).filter(|(name, _)| known.contains(&name.trim())) {
        Some((name, _)) => format!("a colon and a space must follow the key; write `{}: ...`", name.trim()),
        None if key.contains('/') && known.contains(&"command") => {
            "a program is given as a list under `command`; write it as { command: [./script.sh] }".to_owned()
        }
        None => unknown("key", key, known.iter().copied()),
    }
}

/// What belongs here, from the parser's name for it.
fn wanted(kind: &str) -> String {
    let has = |words: &[&str]| words.iter().any(|word| kind.contains(word));
    if has(&["sequence"]) {
        "a list is wanted here; write it as [first, second]"
    } else if has(&["mapping", "struct", "a map of"]) {
        "keys with values are wanted here; write them as { key: value }, or {} for none"
    } else if has(&["enum", "variant"]) {
        ONE_CHOICE
    } else if has(&["bool"]) {
        "true or false is wanted here"
    } else if has(&["size", "32", "64"]) {
        "a whole number from 0 is wanted here"
    } else {
        "a single value is wanted here; if it has brackets, put it in \"...\""
    }
    .to_owned()
}
