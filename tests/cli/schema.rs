//! `schema`.

use crate::support::Scratch;

#[test]
fn the_committed_schemas_are_printed() {
    for (kind, committed) in [
        ("profile", include_str!("../../schemas/profile.schema.json")),
        ("purpose", include_str!("../../schemas/purpose.schema.json")),
    ] {
        assert!(Scratch::new().exec(&format!("schema {kind}")).exits(0).text == committed, "{kind}");
    }
}
