//! A file with `cases`, which stands for one test purpose for each case.
//!
//! A case's values are filled into the file's text. So a value may stand anywhere, the result is an ordinary file that
//! `show --yaml` can print, and a finding still points at the right line of the table's file.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_saphyr::granit_parser::{Event, Parser, ScalarStyle};

use super::Global;
use super::file::{CaseValue, Cases};
use crate::profile::scalars::{Entries, Shape};
use crate::profile::yaml::{FileError, Located, Place, Source};
use crate::profile::{Term, unknown};

pub(super) struct Table {
    source: Source,
    /// The scalars that a value can stand in.
    templates: Vec<ScalarSpan>,
    /// The lines of `cases` and of `parameters`, counted from 1.
    case_lines: Range<usize>,
    default_lines: Range<usize>,
    cases: Vec<Case>,
}

struct Case {
    id: String,
    values: BTreeMap<String, Value>,
}

#[derive(Clone)]
struct Value {
    /// What stands for the value inside a longer text.
    text: String,
    /// A number, a boolean or a list as YAML, to take the place of a scalar that holds nothing else.
    yaml: Option<String>,
}

struct ScalarSpan {
    bytes: Range<usize>,
    style: ScalarStyle,
    /// The scalar without its quotes and escapes.
    content: String,
}

/// The keys of a file that only a table has.
#[derive(Deserialize)]
struct TableKeys {
    cases: Option<Cases>,
    parameters: Option<Entries<CaseValue>>,
}

/// One case as a file of its own.
pub(super) struct CaseFile {
    /// The text with every line where it is in the table's file.
    pub source: Source,
    /// The same without the empty lines that the table has left.
    pub stand_alone: String,
}

impl Table {
    /// `None` for a file without `cases`.
    pub fn read(source: &Source) -> Result<Option<Self>, FileError> {
        if !source.text.contains("cases") {
            return Ok(None);
        }
        let Entries::<IgnoredAny>(entries) = source.parse()?;
        let keys: Vec<Located<String>> = entries.into_iter().map(|(key, _)| key).collect();
        let Some(cases_key) = keys.iter().find(|key| key.value == "cases") else { return Ok(None) };
        if let Some(id) = keys.iter().find(|key| key.value == "id") {
            return Err(source.error(id.place, "the keys under `cases` are the ids; remove `id`"));
        }
        let TableKeys { cases, parameters } = source.parse()?;
        let mut table = Self {
            source: Source { name: source.name.clone(), text: source.text.clone() },
            templates: Vec::new(),
            case_lines: lines_of("cases", &keys, source)?,
            default_lines: lines_of("parameters", &keys, source)?,
            cases: Vec::new(),
        };
        table.templates = table.find_templates();
        let defaults = table.values(&parameters.unwrap_or_default())?;
        let rows = cases.unwrap_or_default().0;
        if rows.is_empty() {
            return Err(source.error(cases_key.place, "no case is given; add one such as `LAB_001: { status: 404 }`"));
        }
        for (id, row) in &rows {
            super::check_id(id).map_err(|cause| source.error(id.place, cause))?;
            let mut values = defaults.clone();
            values.extend(table.values(row)?);
            table.cases.push(Case { id: id.value.clone(), values });
        }
        for (case, (id, _)) in table.cases.iter().zip(&rows) {
            let mut all_names = table.cases.iter().flat_map(|other| other.values.keys());
            if let Some(name) = all_names.find(|name| !case.values.contains_key(*name)) {
                let cause = format!("this case lacks `{name}`; give it here, or a default under `parameters`");
                return Err(source.error(id.place, cause));
            }
        }
        Ok(Some(table))
    }

    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.cases.iter().map(|case| case.id.as_str())
    }

    pub fn case(&self, id: &str) -> Option<CaseFile> {
        let case = self.cases.iter().find(|case| case.id == id)?;
        let mut filled = self.source.text.to_string();
        for scalar in self.templates.iter().rev() {
            filled.replace_range(scalar.bytes.clone(), &scalar.fill(&self.source.text, &case.values));
        }
        let (mut text, mut stand_alone) = (String::new(), String::new());
        for (number, line) in (1..).zip(filled.split_inclusive('\n')) {
            if number == self.case_lines.start {
                let id_line = format!("{}id: {id}\n", &line[..line.len() - line.trim_start().len()]);
                text += &id_line;
                stand_alone += &id_line;
            } else if self.is_table_line(number) {
                text.push('\n');
            } else {
                text += line;
                stand_alone += line;
            }
        }
        Some(CaseFile { source: Source { name: self.source.name.clone(), text: text.into() }, stand_alone })
    }

    fn is_table_line(&self, number: usize) -> bool {
        self.case_lines.contains(&number) || self.default_lines.contains(&number)
    }

    fn find_templates(&self) -> Vec<ScalarSpan> {
        let mut templates = Vec::new();
        // The file has been parsed already, so the parser finds no error here.
        for (event, span) in Parser::new_from_str(&self.source.text).map_while(Result::ok) {
            if let Event::Scalar { value: content, style, .. } = event
                && content.contains("${")
                && !self.is_table_line(span.start.line())
                && let Some(bytes) = span.byte_range()
            {
                templates.push(ScalarSpan { bytes, style, content: content.to_string() });
            }
        }
        templates
    }

    /// The names of all `${name}` in the file that could be a case's.
    fn used_names(&self) -> impl Iterator<Item = &str> {
        let places = self.templates.iter().flat_map(|scalar| scalar.content.split("${").skip(1));
        places.filter_map(|rest| rest.split_once('}')).map(|(name, _)| name.trim()).filter(|name| !name.contains('.'))
    }

    fn values(&self, row: &Entries<CaseValue>) -> Result<BTreeMap<String, Value>, FileError> {
        let mut values = BTreeMap::new();
        for (name, value) in &row.0 {
            if Global::all().any(|global| global.word() == name.value) {
                let cause = format!("`${{{}}}` is a value of the tester already; choose another name", name.value);
                return Err(self.source.error(name.place, cause));
            }
            if !self.used_names().any(|used| used == name.value) {
                let cause = unknown("parameter", name, self.used_names().collect::<std::collections::BTreeSet<_>>());
                return Err(self.source.error(name.place, format!("{cause} (the file has no `${{{}}}`)", name.value)));
            }
            values.insert(name.value.clone(), self.value(value)?);
        }
        Ok(values)
    }

    fn value(&self, value: &CaseValue) -> Result<Value, FileError> {
        match &value.value {
            Shape::Scalar(text) => Ok(Value { text: text.trim_end_matches('\n').to_owned(), yaml: None }),
            Shape::Typed(_) => {
                // From the file, because YAML reads the clause 3.10 as the number 3.1.
                let spelling = self.source.line(value.place)[self.source.span(value.place)].trim().to_owned();
                Ok(Value { text: spelling.clone(), yaml: Some(spelling) })
            }
            Shape::List(items) => {
                let words: Vec<&str> = items.iter().map(|item| item.0.as_str()).collect();
                let quoted: Vec<String> = words.iter().map(|word| double_quoted(word)).collect();
                Ok(Value { text: words.join(", "), yaml: Some(format!("[{}]", quoted.join(", "))) })
            }
            Shape::Empty | Shape::Map(_) => {
                Err(self.source.error(value.place, "the value is missing; give one, or \"\" for an empty text"))
            }
        }
    }
}

/// The lines from a key of the file up to the next key; empty if the file lacks the key.
fn lines_of(name: &str, keys: &[Located<String>], source: &Source) -> Result<Range<usize>, FileError> {
    let Some(index) = keys.iter().position(|key| key.value == name) else { return Ok(0..0) };
    let place = keys[index].place;
    let end = keys.get(index + 1).map_or(source.text.lines().count() + 1, |next| next.place.line);
    let is_flow_style = source.text.trim_start().starts_with('{');
    if is_flow_style || end <= place.line || !source.line(place)[..source.span(place).start].trim().is_empty() {
        return Err(source.error(place, format!("`{name}` must start a line of its own, outside all brackets")));
    }
    // A comment above the next key belongs to that key.
    let is_comment = |line: &usize| source.line(Place { line: *line, ..place }).starts_with('#');
    Ok(place.line..end - (place.line..end).rev().take_while(is_comment).count())
}

impl ScalarSpan {
    /// The scalar's YAML with the values filled in. It keeps its number of lines.
    fn fill(&self, file: &str, values: &BTreeMap<String, Value>) -> String {
        let written = &file[self.bytes.clone()];
        let line_breaks = "\n".repeat(written.matches('\n').count());
        let only_name = self.content.strip_prefix("${").and_then(|rest| rest.strip_suffix('}'));
        let only_value = only_name.and_then(|name| values.get(name.trim()));
        let content = substitute(&self.content, values, str::to_owned);
        let is_plain = |letter: char| letter.is_alphanumeric() || " ._-/".contains(letter);
        let as_one_line = |text: &str| text.replace('\n', " ");
        match (self.style, only_value.and_then(|value| value.yaml.as_ref())) {
            (ScalarStyle::Literal { .. } | ScalarStyle::Folded { .. }, _) => substitute(written, values, as_one_line),
            (_, Some(yaml)) => format!("{yaml}{line_breaks}"),
            _ if content == self.content => written.to_owned(),
            (ScalarStyle::Plain { .. }, _)
                if content.starts_with(char::is_alphabetic) && content.chars().all(is_plain) =>
            {
                content + &line_breaks
            }
            _ => double_quoted(&content) + &line_breaks,
        }
    }
}

/// Replaces each `${name}` that has a value, also inside another, as in `${first.body.${line}.new}`.
fn substitute(text: &str, values: &BTreeMap<String, Value>, spell: impl Fn(&str) -> String) -> String {
    let mut pieces = text.split("${");
    let mut filled = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let known = piece.split_once('}').and_then(|(name, rest)| Some((values.get(name.trim())?, rest)));
        match known {
            Some((value, rest)) => filled += &(spell(&value.text) + rest),
            None => filled += &format!("${{{piece}"),
        }
    }
    filled
}

/// A JSON string is a YAML string too.
fn double_quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(text: &str) -> Result<Option<Table>, FileError> {
        Table::read(&Source { name: "t.yaml".into(), text: text.to_owned().into() })
    }

    #[test]
    fn a_value_is_spelt_to_fit_its_place() {
        for (value, written, filled) in [
            ("404", "a: A ${v} ends it # ${v}", "a: A 404 ends it # ${v}"),
            ("404", "a: { b: \"${v}\", c: '${v}' } # d", "a: { b: 404, c: 404 } # d"),
            ("3.10", "a: RFC ${ v }", "a: RFC 3.10"),
            ("[x, 2xx]", "a: ${v}", "a: [\"x\", \"2xx\"]"),
            ("'b: \"c\" # d'", "a: ${v}", r#"a: "b: \"c\" # d""#),
            ("'b: \"c\"'", "a: >\n  ü ${v}\n  ${user}\ne: f", "a: >\n  ü b: \"c\"\n  ${user}\ne: f"),
            ("Fax", "${v}: \"${first.${v}.new} + 1\"", "Fax: \"${first.Fax.new} + 1\""),
            ("'${v}'", "a: ${v}", "a: ${v}"),
        ] {
            let table = table(&format!("cases:\n  X: {{ v: {value} }}\n{written}\n")).unwrap().unwrap();
            let case = table.case("X").unwrap();
            assert_eq!(case.stand_alone, format!("id: X\n{filled}\n"));
            assert_eq!(case.source.text, format!("id: X\n\n{filled}\n"));
        }
    }

    #[test]
    fn a_default_gives_way_to_the_case() {
        let table = table("parameters: { v: 1 }\na: ${v}\ncases:\n  X: {}\n  Y: { v: 2 }").unwrap().unwrap();
        assert_eq!(table.case("X").unwrap().stand_alone, "a: 1\nid: X\n");
        assert_eq!(table.case("Y").unwrap().stand_alone, "a: 2\nid: Y\n");
    }

    #[test]
    fn a_mistake_gets_its_line_and_cause() {
        for (rest, line, cause) in [
            ("cases: {}", 2, "no case is given"),
            ("id: X\ncases: { X: { status: 1 } }", 2, "remove `id`"),
            ("cases:\n  X: { staus: 1 }", 3, "did you mean `status`?"),
            ("cases:\n  X: { status: 1 }\n  Y: {}", 4, "this case lacks `status`"),
            ("cases:\n  X: { status: }", 3, "the value is missing"),
            ("cases:\n  X Y: { status: 1 }", 3, "an id may hold only"),
            ("cases:\n  X: { user: 1 }", 3, "choose another name"),
        ] {
            let error = table(&format!("title: ${{status}} ${{user}}\n{rest}\n")).err().unwrap().to_string();
            assert!(error.starts_with(&format!("t.yaml:{line}:")) && error.contains(cause), "{error}");
        }
    }
}
