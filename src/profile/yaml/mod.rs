//! Reads YAML files as people save them, and says where they are wrong.

mod typos;
mod wording;

use std::borrow::Cow;
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::ops::Deref;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
#[cfg(test)]
use schemars::JsonSchema;
#[cfg(test)]
use schemars::Schema;
#[cfg(test)]
use schemars::SchemaGenerator;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_saphyr::{Location, Spanned};
use wording::{MAX_DEPTH, MAX_VALUES};

const MAX_BYTES: u64 = 1 << 20;

/// A place in a file. Lines and columns count from 1; the default is nowhere.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub line: usize,
    pub column: usize,
    /// In characters.
    pub length: usize,
}

impl From<Location> for Place {
    fn from(location: Location) -> Self {
        Self {
            line: location.line() as usize,
            column: location.column() as usize,
            length: location.span().len() as usize,
        }
    }
}

/// A value that remembers where it was written.
#[derive(Debug, Clone, Default)]
pub struct Located<T> {
    pub value: T,
    pub place: Place,
}

impl<T> Deref for Located<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Located<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Spanned::deserialize(deserializer).map(|spanned| Self { value: spanned.value, place: spanned.defined.into() })
    }
}

#[cfg(test)]
impl<T: JsonSchema> JsonSchema for Located<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}

/// What is wrong with a file, with the line when there is one.
#[derive(Debug)]
pub struct FileError(String);

impl fmt::Display for FileError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for FileError {}

impl FileError {
    pub fn with_note(self, note: impl fmt::Display) -> Self {
        Self(format!("{}\nnote: {note}", self.0))
    }
}

/// A text that the build has put into the binary, with the id that the text defines.
pub struct Embedded {
    pub id: &'static str,
    pub path: &'static str,
    pub text: &'static str,
}

impl Embedded {
    pub fn source(&self) -> Source {
        Source::embedded(self.path, self.text)
    }
}

/// A file's name and its decoded text.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: Cow<'static, str>,
}

impl Source {
    pub fn embedded(name: &str, text: &'static str) -> Self {
        Self { name: name.to_owned(), text: text.into() }
    }

    pub fn read(path: &Path) -> Result<Self, FileError> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|cause| FileError(format!("cannot read {name}: {cause}; check the path")))?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(FileError(format!("{name} is larger than the limit of 1 MiB; is it really a YAML file?")));
        }
        let text = decode(&bytes).map_err(|line| {
            FileError(format!(
                "{name}:{line}: this line is neither UTF-8 nor likely to be Windows-1252; save the file as UTF-8"
            ))
        })?;
        Ok(Self { name, text: typos::with_plain_syntax(text.replace("\r\n", "\n").replace('\r', "\n")).into() })
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, FileError> {
        let options = serde_saphyr::options! {
            strict_booleans: true,
            leading_zero_numbers_as_strings: true,
            with_snippet: false,
            budget: serde_saphyr::budget! { max_depth: MAX_DEPTH, max_nodes: MAX_VALUES },
        };
        serde_saphyr::from_str_with_options(&self.text, options).map_err(|error| self.explain(&error))
    }

    fn explain(&self, error: &serde_saphyr::Error) -> FileError {
        let place = error.location().map(Place::from).unwrap_or_default();
        let line = self.line(place);
        let cause = if let Some(breach) = error.budget_breach() {
            wording::limit(breach)
        } else if self.text.lines().all(|line| line.trim().is_empty() || line.trim_start().starts_with('#')) {
            "the file is empty; `mwi-ttf init` writes a profile to start from".to_owned()
        } else if self.text.starts_with("```") {
            "the file starts with a Markdown fence; remove the ``` lines".to_owned()
        } else if let Some(typo) = typos::explaining(&self.text, place.line) {
            return self.error(Place { line: typo.line, column: typo.column, length: 1 }, typo.cause);
        } else {
            let marked = &line[self.span(place)];
            let cause = wording::cause(error.original_error(), marked);
            match typos::empty_section_above(&self.text, place.line) {
                Some(section) if cause.starts_with("unknown key") => {
                    format!("{cause} (if it belongs under `{section}`, indent it)")
                }
                _ if marked.contains('\u{a0}') => "this line has a no-break space; retype it".to_owned(),
                _ if marked.contains(['“', '”', '‘', '’']) => {
                    "this line has a typographic quote; retype it".to_owned()
                }
                _ => cause,
            }
        };
        self.error(place, cause)
    }

    pub fn line(&self, place: Place) -> &str {
        place.line.checked_sub(1).and_then(|index| self.text.lines().nth(index)).unwrap_or_default()
    }

    /// The bytes of its line that a place covers.
    pub fn span(&self, place: Place) -> std::ops::Range<usize> {
        let line = self.line(place);
        let offset = |characters: usize| line.char_indices().nth(characters).map_or(line.len(), |(at, _)| at);
        let first = place.column.saturating_sub(1);
        offset(first)..offset(first + place.length.max(1))
    }

    pub fn error(&self, place: Place, cause: impl fmt::Display) -> FileError {
        let cause: String =
            cause.to_string().chars().take(600).map(|letter| if letter.is_control() { ' ' } else { letter }).collect();
        if place.line == 0 {
            return FileError(format!("{}: {cause}", self.name));
        }
        let heading = format!("{}:{}:{}: {cause}", self.name, place.line, place.column);
        let line = self.line(place);
        if may_hold_a_secret(line) || line.is_empty() || line.len() > 400 {
            return FileError(heading);
        }
        let snippet =
            Snippet::source(line).line_start(place.line).annotation(AnnotationKind::Primary.span(self.span(place)));
        let rendered = Renderer::plain().render(&[annotate_snippets::Group::with_level(Level::ERROR).element(snippet)]);
        FileError(format!("{heading}\n{rendered}"))
    }
}

fn may_hold_a_secret(line: &str) -> bool {
    let line = line.to_ascii_lowercase();
    let has_key = |key| line.split([' ', '{', ',']).any(|word| word == key);
    ["pas", "pwd", "secret", "token", "authoriz"].iter().any(|word| line.contains(word))
        || ["k:", "op:", "opc:"].into_iter().any(has_key)
        || !super::secrets::likely_secrets(&line).is_empty()
}

/// A byte-order mark decides. Without one: UTF-16 by its zero bytes, then UTF-8, then Windows-1252.
/// The error is the number of a line that would be garbled.
fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, usize> {
    let guess: &'static Encoding = match bytes {
        [0, _, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ if std::str::from_utf8(bytes).is_ok() || Encoding::for_bom(bytes).is_some() => UTF_8,
        _ => match bytes.split(|byte| *byte == b'\n').position(is_not_western) {
            Some(index) => return Err(index + 1),
            None => WINDOWS_1252,
        },
    };
    Ok(guess.decode(bytes).0)
}

/// Before its comment, a line has UTF-8, or more letters beyond ASCII in a row than a Western word does.
fn is_not_western(line: &[u8]) -> bool {
    let content = line.split(|byte| *byte == b'#').next().unwrap_or(line);
    content.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) || content.split(u8::is_ascii).any(|run| run.len() > 3)
}
