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
