//! Lists that a peer cannot make grow without end.

/// The most requests, subscriptions, terms or sequence numbers that one list follows.
pub const MAX_FOLLOWED: usize = 64;

/// A full list forgets its oldest item.
pub fn push_bounded<T>(list: &mut Vec<T>, item: T) {
    if list.len() >= MAX_FOLLOWED {
        list.remove(0);
    }
    // Most lists never get a second item.
    list.reserve_exact(usize::from(list.is_empty()));
    list.push(item);
}
