//! Words for the commands that the product prints, which must work as they stand.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::text::one_line;

pub fn for_a_shell(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|letter| letter.is_alphanumeric() || "._-/:,@".contains(letter)) {
        word.to_owned()
    } else if one_line(word) == word {
        format!("'{}'", word.replace('\'', r"'\''"))
    } else {
        escaped(word.as_bytes())
    }
}

/// A path that starts with a dash would be taken for an option.
pub fn path_for_a_shell(path: &Path) -> String {
    if path.as_os_str().as_bytes().starts_with(b"-") {
        return path_for_a_shell(&Path::new(".").join(path));
    }
    path.to_str().map_or_else(|| escaped(path.as_os_str().as_bytes()), for_a_shell)
}

/// The quoting with `$'`, for bytes that cannot be shown.
fn escaped(bytes: &[u8]) -> String {
    let spelled = |byte: &u8| match byte {
        b'.' | b'/' | b'-' | b'_' => char::from(*byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(*byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("$'{}'", bytes.iter().map(spelled).collect::<String>())
}

#[cfg(test)]
mod tests {
    use std::ffi::OsStr;
    use std::process::Command;

    use super::*;

    #[test]
    fn a_shell_reads_back_any_name() {
        for name in [&b"a/b.yaml"[..], b"it's $HOME; *", b"two\nlines", b"ends ", b"\xe4\x1b", b"~", b""] {
            let word = path_for_a_shell(Path::new(OsStr::from_bytes(name)));
            let read = Command::new("bash").args(["-c", &format!("printf '[%s]' {word}")]).output().unwrap();
            assert_eq!(read.stdout, [b"[", name, b"]"].concat(), "{word}");
        }
        assert_eq!(path_for_a_shell(Path::new("-x")), "./-x");
    }
}
