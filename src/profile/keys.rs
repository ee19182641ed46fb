//! The keys and pauses of a call's `dtmf`.

/// The keys in the order of their event codes (RFC 4733).
pub const KEYS: &str = "0123456789*#ABCD";
/// Stands for a pause of one second.
pub const PAUSE: char = ',';
/// A group is pressed for at most this many messages, so that an IUT's count cannot make a call endless.
const MAX_REPEATS: u32 = 100;

/// Writes out each `new(...)` and `old(...)` once for each new or old message, and drops the spaces.
pub fn expand(text: &str, new: u32, old: u32) -> Result<String, String> {
    let mut keys = String::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('(') {
        let (plain, times) = match (before.strip_suffix("new"), before.strip_suffix("old")) {
            (Some(plain), _) => (plain, new),
            (_, Some(plain)) => (plain, old),
            _ => return Err("a group in `dtmf` is written new(KEYS) or old(KEYS)".to_owned()),
        };
        let (group, after) = after.split_once(')').ok_or("a group in `dtmf` lacks its closing bracket")?;
        keys += &checked(plain)?;
        keys += &checked(group)?.repeat(times.min(MAX_REPEATS) as usize);
        rest = after;
    }
    Ok(keys + &checked(rest)?)
}

fn checked(text: &str) -> Result<String, String> {
    let keys = text.replace(' ', "");
    if keys.chars().all(|key| key == PAUSE || KEYS.contains(key)) {
        Ok(keys)
    } else {
        Err("`dtmf` may hold only 0-9, *, # and A-D, a comma for a pause, and the groups new(...) and old(...)"
            .to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_is_pressed_once_for_each_message() {
        assert_eq!(expand("1, new(7,) 2 old(76) #", 2, 0).unwrap(), "1,7,7,2#");
        for wrong in ["1x", "all(7)", "new(7", "new(old(7))", "old(x)"] {
            assert!(expand(wrong, 0, 0).is_err(), "{wrong}");
        }
    }
}
