//! The words for a fault's title.

/// `A after a refresh and 2 deposits`, with each noun in the order of its first occurrence.
pub fn after(title: &str, nouns: &[&str]) -> String {
    let mut phrases = Vec::new();
    for (index, noun) in nouns.iter().enumerate() {
        if nouns[..index].contains(noun) {
            continue;
        }
        phrases.push(match nouns.iter().filter(|other| *other == noun).count() {
            1 => with_article(noun),
            count if noun.ends_with('h') => format!("{count} {noun}es"),
            count => format!("{count} {noun}s"),
        });
    }
    match &phrases[..] {
        [] => title.to_owned(),
        [only] => format!("{title} after {only}"),
        [first @ .., last] => format!("{title} after {} and {last}", first.join(", ")),
    }
}

pub fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" })
}
