//! Rewords a text for the vendor, who has no use for advice on the lab's profile.

use super::text::one_line;

/// The sections of a profile, and what a formal report calls a key of each.
const SECTIONS: [(&str, &str); 6] = [
    ("pics.", "PICS "),
    ("pixit.", "PIXIT "),
    ("actions.", "the action "),
    ("users.", "the user setting "),
    ("iut.", "the IUT's "),
    ("tester.", "the tester's "),
];
const ADVICE: [&str; 14] = [
    "set",
    "give",
    "add",
    "name",
    "raise",
    "lower",
    "correct",
    "check",
    "run",
    "see",
    "use",
    "export",
    "or",
    "authorise",
];

/// A reason without its advice, and in plain words.
pub fn without_advice(reason: &str) -> String {
    // A PICS item comes with its meaning, which says it all.
    if let Some((_, meaning)) =
        reason.strip_prefix("it applies only with `pics.").and_then(|rest| rest.split_once("` ("))
    {
        return format!("it applies only if {}", plain(meaning.trim_end_matches(')')));
    }
    let mut clauses: Vec<String> = Vec::new();
    for part in reason.split("; ") {
        match clauses.last_mut() {
            Some(open) if open.matches('`').count() % 2 == 1 => *open += &format!("; {part}"),
            _ => clauses.push(part.to_owned()),
        }
    }
    let is_advice = |clause: &str| {
        let first_word = clause.split(' ').next().unwrap_or_default();
        ADVICE.contains(&first_word) || SECTIONS.iter().any(|(section, _)| clause.contains(&format!("`{section}")))
    };
    let kept = 1 + clauses.iter().skip(1).take_while(|clause| !is_advice(clause)).count();
    clauses.truncate(kept);
    plain(&clauses.join("; "))
}

/// Quotation marks in the place of backticks, and words in the place of a profile's keys.
pub fn plain(text: &str) -> String {
    let text = one_line(text);
    let pieces: Vec<&str> = text.split('`').collect();
    let mut plain = String::new();
    for (at, piece) in pieces.iter().enumerate() {
        let key = SECTIONS.iter().find_map(|(section, words)| Some(format!("{words}{}", piece.strip_prefix(section)?)));
        match key {
            _ if at % 2 == 0 => plain += piece,
            // A text that was cut short may leave a backtick open.
            _ if at + 1 == pieces.len() => plain += &format!("“{piece}"),
            Some(key) => plain += &key,
            None => plain += &format!("“{piece}”"),
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn advice_and_backticks_go_and_the_facts_stay() {
        for (reason, expected) in [
            ("it needs the action `read`; set `actions.read`", "it needs the action “read”"),
            (
                "it applies only with `pics.fax: true` (the AS keeps fax messages)",
                "it applies only if the AS keeps fax messages",
            ),
            ("it applies only with `iut.events: rfc6665`", "it applies only with the IUT's events: rfc6665"),
            ("the state is `active; set=1`; no NOTIFY followed", "the state is “active; set=1”; no NOTIFY followed"),
            ("no NOTIFY came; if storing takes so long, raise `pixit.notify_timeout`", "no NOTIFY came"),
            ("the tester stalled; run again on a less busy machine", "the tester stalled"),
        ] {
            assert_eq!(without_advice(reason), expected);
        }
    }
}
