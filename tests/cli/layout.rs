//! Rules that the source keeps.

use std::path::{Path, PathBuf};

fn sources(folder: &Path) -> Vec<(PathBuf, String)> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |path: PathBuf| match path.extension() {
        _ if path.is_dir() => sources(&path),
        Some(extension) if extension == "rs" => vec![(path.clone(), std::fs::read_to_string(path).unwrap())],
        _ => Vec::new(),
    };
    entries.flat_map(read).collect()
}

fn layer(name: &str) -> Vec<(PathBuf, String)> {
    sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(name))
}

#[test]
fn a_layer_uses_only_those_before_it() {
    let order: Vec<&str> = include_str!("../../src/lib.rs")
        .lines()
        .filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    assert!(order.len() > 10);
    for (position, name) in order.iter().enumerate() {
        let allowed = &order[..=position];
        for (path, text) in layer(name) {
            for used in text
                .split("crate::")
                .skip(1)
                .map(|rest| rest.split(|letter: char| !letter.is_alphanumeric()).next().unwrap())
            {
                assert!(allowed.contains(&used), "{} uses `{used}`", path.display());
            }
        }
    }
}

#[test]
fn the_engine_knows_no_test_purpose_and_no_bundled_iut() {
    for (path, text) in layer("engine") {
        assert!(
            ["MWI_N", "MWI_U", "EXT_", "PRES_", ".bundled"].iter().all(|word| !text.contains(word)),
            "{}",
            path.display()
        );
    }
}
