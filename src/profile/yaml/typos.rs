//! The typos of people who type or paste YAML.
//!
//! A parser notices most of them a line early or late, and names another cause. So what has only one meaning is put
//! right before parsing, and the rest is looked for once the parser has refused the file.

const NO_BREAK_SPACES: [char; 4] = ['\u{a0}', '\u{2007}', '\u{202f}', '\u{3000}'];
const INVISIBLE: [char; 3] = ['\u{200b}', '\u{2060}', '\u{feff}'];
const TYPOGRAPHIC_QUOTES: [&[char]; 2] = [&['“', '”', '„', '«', '»'], &['‘', '’', '‚']];
const SCHEMES: [&str; 8] = ["sip", "sips", "tel", "http", "https", "udp", "tcp", "localhost"];
const UNCLOSED_QUOTE: &str = "this quote is never closed; add the closing one";

/// Lines and columns count from 1.
#[derive(Debug)]
pub struct Typo {
    pub line: usize,
    pub column: usize,
    pub cause: String,
}

/// The text with plain spaces and quotes where a word processor has put its own into the YAML's syntax.
pub fn with_plain_syntax(text: String) -> String {
    if text.is_ascii() { text } else { Scan::of(&text).text }
}

/// The first typo that can explain why the parser stopped at this line.
pub fn explaining(text: &str, line: usize) -> Option<Typo> {
    let scan = Scan::of(text);
    let next = scan.rows.iter().map(|row| row.line).find(|found| *found > line).unwrap_or(line);
    scan.typos.into_iter().filter(|typo| typo.line <= next).min_by_key(|typo| typo.line)
}

/// The key just above this line, if it has no value and this line is not indented under it.
pub fn empty_section_above(text: &str, line: usize) -> Option<String> {
    let rows = Scan::of(text).rows;
    let [above, row] = rows.windows(2).find(|pair| pair[1].line == line)? else { return None };
    (above.keyed && !above.valued && above.column == row.column).then(|| above.first_word().to_owned())
}

/// A line that starts outside all quotes and brackets.
struct Row {
    line: usize,
    indent: usize,
    /// Where the content starts, after the dashes of a list.
    column: usize,
    content: String,
    keyed: bool,
    /// The row has a value: after its key, or on its own.
    valued: bool,
}

impl Row {
    fn first_word(&self) -> &str {
        self.content.split([':', '=', ' ']).next().unwrap_or_default()
    }
}

/// A quote or a bracket that is not closed yet. `at` is its index in the line.
#[derive(Clone, Copy)]
struct Opening {
    mark: char,
    line: usize,
    at: usize,
}

#[derive(Default)]
struct Scan {
    text: String,
    rows: Vec<Row>,
    typos: Vec<Typo>,
    quote: Option<Opening>,
    brackets: Vec<Opening>,
    /// Inside a `|` or `>` text: the column of its key.
    block: Option<usize>,
}

impl Scan {
    fn of(text: &str) -> Self {
        let mut scan = Self::default();
        for (index, line) in text.split_inclusive('\n').enumerate() {
            let mut letters: Vec<char> = line.trim_end_matches('\n').chars().collect();
            scan.line(index + 1, &mut letters);
            scan.text.extend(letters);
            if line.ends_with('\n') {
                scan.text.push('\n');
            }
        }
        if let Some(Opening { line, at, .. }) = scan.quote {
            scan.typo(line, at, UNCLOSED_QUOTE);
        } else if let Some(&Opening { mark: bracket, line, at }) = scan.brackets.first() {
            let closing = if bracket == '[' { ']' } else { '}' };
            scan.typo(line, at, format!("this `{bracket}` is never closed; add the `{closing}`"));
        }
        scan.check_layout();
        scan
    }

    fn typo(&mut self, line: usize, at: usize, cause: impl Into<String>) {
        self.typos.push(Typo { line, column: at + 1, cause: cause.into() });
    }

    fn line(&mut self, line: usize, letters: &mut Vec<char>) {
        let indent = letters.iter().take_while(|letter| letter.is_whitespace()).count();
        for letter in &mut letters[..indent] {
            if NO_BREAK_SPACES.contains(letter) {
                *letter = ' ';
            }
        }
        if indent == letters.len() || self.block.is_some_and(|column| indent > column) {
            return;
        }
        self.block = None;
        let outside = self.quote.is_none() && self.brackets.is_empty();
        let is_marker = |marker: &[char]| letters.starts_with(marker);
        if outside && (letters[indent] == '#' || is_marker(&['-'; 3]) || is_marker(&['.'; 3]) || is_marker(&['%'])) {
            return;
        }
        if outside && let Some(tab) = letters[..indent].iter().position(|letter| *letter == '\t') {
            self.typo(line, tab, "this line is indented with a tab; YAML needs spaces");
        }
        let mut row = Row { line, indent, column: indent, content: String::new(), keyed: false, valued: false };
        self.content(&mut row, letters);
        if outside {
            row.content = letters[row.column.min(letters.len())..].iter().collect();
            self.rows.push(row);
        }
    }

    fn content(&mut self, row: &mut Row, letters: &mut Vec<char>) {
        // `starts` holds where a key or a value may begin.
        let (line, mut at, mut starts) = (row.line, row.indent, true);
        while at < letters.len() {
            if self.quote.is_some() {
                at = self.quoted(line, letters, at);
                starts = false;
                continue;
            }
            make_plain(letters, at, starts);
            let Some(&letter) = letters.get(at) else { break };
            let (next, in_flow) = (letters.get(at + 1).copied(), !self.brackets.is_empty());
            let before_space = next.is_none_or(char::is_whitespace);
            let starts_value = std::mem::replace(&mut starts, false);
            let had_value = std::mem::replace(&mut row.valued, true);
            match letter {
                '#' if at == 0 || letters[at - 1].is_whitespace() => {
                    row.valued = had_value;
                    return;
                }
                ' ' | '\t' => (starts, row.valued) = (starts_value, had_value),
                '-' if starts_value && before_space && !in_flow && !row.keyed => {
                    let spaces = letters[at + 1..].iter().take_while(|letter| letter.is_whitespace()).count();
                    (starts, row.valued, row.column) = (true, false, at + 1 + spaces);
                }
                '&' if starts_value => {
                    at += letters[at + 1..].iter().take_while(|letter| !letter.is_whitespace()).count();
                    (starts, row.valued) = (true, had_value);
                }
                '"' | '\'' if starts_value => self.quote = Some(Opening { mark: letter, line, at }),
                '|' | '>' if starts_value && !in_flow => {
                    self.block = Some(if row.keyed { row.column } else { row.indent });
                    return;
                }
                '@' | '`' | '%' if starts_value => {
                    self.typo(line, at, format!("a value that starts with {letter} needs quotes; put it in \"...\""));
                }
                '[' | '{' if starts_value || in_flow => {
                    if !starts_value {
                        let cause = format!("inside brackets, a value with `{letter}` needs quotes; put it in \"...\"");
                        self.typo(line, at, cause);
                    }
                    self.brackets.push(Opening { mark: letter, line, at });
                    starts = true;
                }
                ']' | '}' if in_flow => {
                    let text_follows = !before_space && !matches!(next, Some(',' | ']' | '}'));
                    if let Some(Opening { mark: bracket, line, at }) = self.brackets.pop()
                        && text_follows
                    {
                        let cause = format!("a value that starts with `{bracket}` needs quotes; put it in \"...\"");
                        self.typo(line, at, cause);
                    }
                }
                ',' if in_flow => starts = true,
                ':' if before_space => {
                    if !in_flow && std::mem::replace(&mut row.keyed, true) {
                        let cause = "a line holds one key; put a value that has `: ` in \"...\", or start a new line";
                        self.typo(line, at, cause);
                    }
                    (starts, row.valued) = (true, in_flow);
                }
                _ => {}
            }
            at += 1;
        }
    }

    /// Passes one character or escape inside quotes, and gives the place after it.
    fn quoted(&mut self, line: usize, letters: &[char], at: usize) -> usize {
        let Some(Opening { mark: quote, line: opened, at: column }) = self.quote else { return at + 1 };
        match (quote, letters[at], letters.get(at + 1)) {
            ('"', '\\', Some(next)) if !"0abtnvfre \"/\\N_LPxuU\t".contains(*next) => {
                self.typo(line, at, "inside \"...\" a backslash starts an escape; use '...' instead");
                at + 2
            }
            ('"', '\\', _) | ('\'', '\'', Some('\'')) => at + 2,
            (_, letter, next) if letter == quote => {
                self.quote = None;
                if next.is_some_and(|next| !next.is_whitespace() && !":,]}".contains(*next)) {
                    let inner = "this quote ends the value too early; put the other kind of quote around it";
                    self.typo(opened, column, if opened < line { UNCLOSED_QUOTE } else { inner });
                }
                at + 1
            }
            _ => at + 1,
        }
    }

    /// Holds each row against its neighbours.
    fn check_layout(&mut self) {
        let (rows, mut levels) = (std::mem::take(&mut self.rows), Vec::new());
        for (index, row) in rows.iter().enumerate() {
            let above = index.checked_sub(1).map(|index| &rows[index]);
            if !row.keyed && row.column == row.indent {
                let is_sibling = |other: &Row| other.keyed && other.column == row.column;
                let among_keys = above.is_some_and(is_sibling) || rows.get(index + 1).is_some_and(is_sibling);
                if let Some(cause) = keyless(row, among_keys) {
                    self.typo(row.line, row.column, cause);
                }
            } else if let Some(above) = above.filter(|above| above.keyed && above.valued && row.indent > above.column) {
                self.typo(row.line, row.indent, misaligned(row, above.line, above.column));
            } else if let Some(&(column, line)) = levels.iter().find(|(column, _)| *column > row.indent)
                && !levels.iter().any(|(column, _)| *column == row.indent)
            {
                self.typo(row.line, row.indent, misaligned(row, line, column));
            }
            levels.retain(|(column, _)| *column < row.indent);
            levels.extend([(row.indent, row.line), (row.column, row.line)]);
        }
        self.rows = rows;
    }
}

fn misaligned(row: &Row, line: usize, column: usize) -> String {
    format!("the indentation of this line is {}, but that of line {line} is {column}; make them the same", row.indent)
}

/// What is wrong with a line that has no key, if it was meant to have one.
fn keyless(row: &Row, among_keys: bool) -> Option<String> {
    let key = row.first_word();
    let rest = row.content[key.len()..].trim_start();
    let is_name = !key.is_empty() && key.chars().all(|letter| letter.is_alphanumeric() || "_-./".contains(letter));
    let is_address = SCHEMES.contains(&key) || (key.contains('.') && !key.contains('/'));
    match rest.chars().next() {
        _ if key.starts_with('-') => Some("a space must follow the dash of a list".to_owned()),
        _ if !is_name => None,
        Some(':') if among_keys || !is_address => Some(format!("a space must follow the colon; write `{key}: ...`")),
        Some('=') => Some(format!("YAML has a colon in place of `=`; write `{key}: ...`")),
        _ if among_keys => Some(format!("the colon after the key is missing; write `{key}: ...`")),
        _ => None,
    }
}

/// Replaces a word processor's space or quote at this place outside quotes. Inside a value, such characters may be meant, and stay.
fn make_plain(letters: &mut Vec<char>, at: usize, starts_value: bool) {
    let ends_value = |rest: &[char]| {
        let next = rest.iter().find(|letter| !letter.is_whitespace() && !INVISIBLE.contains(letter));
        next.is_none_or(|next| ",]}#".contains(*next))
    };
    while letters.get(at).is_some_and(|letter| INVISIBLE.contains(letter))
        && (starts_value || ends_value(&letters[at..]))
    {
        letters.remove(at);
    }
    let Some(&letter) = letters.get(at) else { return };
    if matches!(letter, ':' | '-') && letters.get(at + 1).is_some_and(|next| NO_BREAK_SPACES.contains(next)) {
        letters[at + 1] = ' ';
    } else if NO_BREAK_SPACES.contains(&letter) && (starts_value || ends_value(&letters[at..])) {
        letters[at] = ' ';
    } else if let Some(family) = TYPOGRAPHIC_QUOTES.iter().find(|family| starts_value && family.contains(&letter)) {
        let end = (at + 1..letters.len()).find(|end| family.contains(&letters[*end]));
        let Some(end) = end.filter(|end| ends_value(&letters[end + 1..])) else { return };
        let quote = match &letters[at..end] {
            inside if !inside.contains(&'\'') => '\'',
            inside if !inside.contains(&'"') && !inside.contains(&'\\') => '"',
            _ => return,
        };
        (letters[at], letters[end]) = (quote, quote);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_syntax_is_made_plain() {
        for (typed, meant) in [
            ("a:\n\u{a0}\u{a0}b:\u{a0}c\u{a0}\n", "a:\n  b: c \n"),
            ("a: [“x, y”, ‘z’] # “c”", "a: ['x, y', 'z'] # “c”"),
            ("- „it's“", "- \"it's\""),
            ("\u{200b}a: b\u{200b}", "a: b"),
        ] {
            assert_eq!(with_plain_syntax(typed.to_owned()), meant);
        }
        for kept in ["a: \"“x”\"", "a: “x” and “y”", "a: 5\u{a0}s", "a: |\n  “x”\nb: say “x”", "a: 'b:\u{a0}c'"]
        {
            assert_eq!(with_plain_syntax(kept.to_owned()), kept);
        }
    }

    #[test]
    fn no_file_of_ours_has_a_typo() {
        let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
        let mut paths = ["testpurposes", "profiles", "src/profile/starter"].map(|folder| root.join(folder)).to_vec();
        while let Some(path) = paths.pop() {
            if path.is_dir() {
                paths.extend(std::fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            } else if path.extension().is_some_and(|kind| kind == "yaml") {
                let typos = Scan::of(&std::fs::read_to_string(&path).unwrap()).typos;
                assert!(typos.is_empty(), "{}: {typos:?}", path.display());
            }
        }
    }

    proptest::proptest! {
        #[test]
        fn any_text_can_be_scanned(text in "[-a:#&|'\"\\\\\\[\\]{}, \t\n\u{a0}\u{200b}“”]{0,40}") {
            explaining(&text, 2);
            empty_section_above(&text, 2);
            assert_eq!(with_plain_syntax(text.clone()).matches('\n').count(), text.matches('\n').count());
        }
    }
}
