//! Lists the YAML files under testpurposes/ so that the binary embeds them.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=testpurposes");
    let mut code = String::new();
    for (constant, folder) in [("PURPOSES", "testpurposes"), ("FRAGMENTS", "testpurposes/fragments")] {
        let mut files: Vec<PathBuf> =
            fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path())).collect::<Result<_, _>>()?;
        files.retain(|file| file.extension().is_some_and(|extension| extension == "yaml"));
        files.sort();
        writeln!(code, "static {constant}: &[(&str, &str)] = &[")?;
        for name in files.iter().filter_map(|file| file.file_stem()?.to_str()) {
            writeln!(
                code,
                "({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{folder}/{name}.yaml\"))),"
            )?;
        }
        writeln!(code, "];")?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("embedded.rs"), code)?)
}
