//! Lists that a peer cannot make grow without end.

/// The most requests, subscriptions, terms or sequence numbers that one list follows.
pub const MAX_FOLLOWED: usize = 64;

/// Appends an item. A list that has `limit` items forgets its oldest.
pub fn push_bounded<T>(list: &mut Vec<T>, item: T, limit: usize) {
    if list.len() >= limit {
        list.remove(0);
    }
    // Most lists never get a second item, and a plain push would allocate for four.
    if list.is_empty() {
        list.reserve_exact(1);
    }
    list.push(item);
}
