//! What the property tests of every crate share.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A fixed seed, so that a failure shows again.
pub fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(3842),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Sound input with a few bytes overwritten, put in or taken out.
pub fn damaged(sound: impl Strategy<Value = String>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), proptest::sample::select(&b"\r\n\t \"\\<>;:,=@%[]/("[..])];
    (sound, vec((any::<usize>(), byte, 0..3), 1..6)).prop_map(|(text, edits)| {
        let mut bytes = text.into_bytes();
        for (place, byte, kind) in edits {
            let at = place % bytes.len();
            match kind {
                0 => bytes[at] = byte,
                1 => bytes.insert(at, byte),
                _ => _ = bytes.remove(at),
            }
        }
        bytes
    })
}
