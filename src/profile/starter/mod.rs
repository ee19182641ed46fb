//! The commented profiles that a user starts from.

use super::{Role, Target};

/// A profile that loads as it is. `next` is the command that tries it.
pub fn starter(role: Role, target: Option<&Target>, next: &str) -> String {
    let (body, usual) = match role {
        Role::As => (include_str!("as.yaml"), "127.0.0.1:5070"),
        Role::Ue => (include_str!("ue.yaml"), ""),
        Role::Scscf => (include_str!("scscf.yaml"), "127.0.0.1:5060"),
    };
    let address = target.map_or_else(|| usual.to_owned(), Target::to_string);
    format!(
        "# yaml-language-server: $schema=mwi-ttf.schema.json\n\
         # For completion in an editor: mwi-ttf schema profile > mwi-ttf.schema.json\n\
         # Remove the `# ` before a key to set it. docs/profile.md explains every key.\n\
         # Next: {next}\n\
         {}",
        body.replace("ADDRESS", &address)
    )
}

/// A starter with a key such as `pixit.t1` set, in the place of its example or else at the head of its section.
pub fn with_value(text: &str, key: &str, value: &str, comment: &str) -> String {
    let (section, name) = key.split_once('.').unwrap_or_default();
    let line = format!("{:35}  {}{comment}", format!("  {name}: {value}"), if comment.is_empty() { "" } else { "# " });
    let mut lines: Vec<&str> = text.lines().collect();
    let start =
        lines.iter().position(|line| line.strip_suffix(':') == Some(section)).map_or(lines.len(), |head| head + 1);
    let mut members = lines[start..].iter().take_while(|line| line.starts_with(' '));
    match members.position(|line| line.starts_with(&format!("  # {name}:"))) {
        Some(at) => lines[start + at] = line.trim_end(),
        None => lines.insert(start, line.trim_end()),
    }
    lines.join("\n") + "\n"
}
