//! The pages under docs/ and the README are held against the product.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{BINARY, Ran, Scratch, free_address};

const LANGUAGE_PAGE: &str = include_str!("../../docs/test-purposes.md");
const PROFILE_PAGE: &str = include_str!("../../docs/profile.md");

/// Each fenced block with its language.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// The first fenced block in this language.
fn block<'a>(page: &'a str, wanted: &str) -> &'a str {
    blocks(page).find(|(language, _)| *language == wanted).unwrap().1
}

/// Runs a script with the binary on its PATH.
fn shell(scratch: &Scratch, script: &str) -> Ran {
    let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
    scratch.finish(Command::new("sh").args(["-ec", script]).env("PATH", path).current_dir(scratch.path("")))
}

#[test]
fn the_failure_in_the_readme_is_what_is_printed() {
    let (command, shown) = block(include_str!("../../README.md"), "console").split_once('\n').unwrap();
    let ran = shell(&Scratch::new(), command.trim_start_matches("$ "));
    ran.exits(1);
    for part in shown.lines().flat_map(|line| line.split("...")) {
        ran.says(part.trim());
    }
}

/// Saves each file of a page in lab/, under the name in its comment or else its id, and runs the page's commands.
fn follow(page: &str) -> Ran {
    let scratch = Scratch::new();
    let in_language = |wanted| blocks(page).filter(move |(language, _)| *language == wanted).map(|(_, block)| block);
    for file in in_language("yaml") {
        let value = |prefix| file.lines().find_map(|line| line.strip_prefix(prefix));
        let name = value("# lab/").map_or_else(|| format!("{}.yaml", value("id: ").unwrap()), str::to_owned);
        scratch.write(&format!("lab/{name}"), file);
    }
    shell(&scratch, &in_language("sh").collect::<String>())
}

#[test]
fn the_test_purposes_of_the_tutorial_pass_and_are_proven() {
    let ran = follow(include_str!("../../docs/tutorial.md"));
    ran.exits(0).says("pass   LAB_001").says("pass   LAB_002").says("selftest passed");
}

#[test]
fn the_example_of_the_language_reference_passes() {
    follow(LANGUAGE_PAGE).exits(0).says("1 pass");
}

#[test]
fn every_fragment_is_listed_with_a_description() {
    let listed = Scratch::new().exec("list --fragments").text;
    let files = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("testpurposes/fragments")).unwrap();
    for file in files.map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().display();
        let description = listed.lines().find_map(|line| line.strip_prefix(&format!("{name} ")));
        assert!(description.is_some_and(|text| text.contains('.')), "{name} needs a sentence in its first comment");
    }
}

#[test]
fn the_example_phone_passes() {
    let (scratch, page) = (Scratch::new(), include_str!("../../docs/phone.md"));
    scratch.write("phone.yaml", block(page, "yaml"));
    shell(&scratch, block(page, "sh")).exits(0).says("7 pass");
}

#[test]
fn every_link_and_every_test_purpose_in_the_manual_exists() {
    let (root, known) = (Path::new(env!("CARGO_MANIFEST_DIR")), Scratch::new().exec("list --suite all").text);
    let folders = ["docs", "docs/development"].map(|folder| std::fs::read_dir(root.join(folder)).unwrap());
    let pages = folders.into_iter().flatten().map(|entry| entry.unwrap().path());
    for path in pages.chain([root.join("README.md")]).filter(|path| path.extension().is_some_and(|kind| kind == "md")) {
        let page = std::fs::read_to_string(&path).unwrap();
        let links = page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for link in links.filter(|link| !link.contains("://")) {
            assert!(path.parent().unwrap().join(link).exists(), "{} links to {link}", path.display());
        }
        for id in regex_lite::Regex::new(r"(MWI|EXT|PRES)_[A-Z0-9]+_\d{3}").unwrap().find_iter(&page) {
            assert!(known.contains(id.as_str()), "{} names {}", path.display(), id.as_str());
        }
    }
}

#[test]
fn the_walk_through_works_as_written() {
    let (scratch, page) = (Scratch::new(), include_str!("../../docs/own-as.md"));
    let (sip, control) = (free_address().to_string(), free_address().to_string());
    let page = page.replace("127.0.0.1:5070", &sip).replace("127.0.0.1:5071", &control);
    let shell = |script: &str| shell(&scratch, script);
    let (mut stand_in, mut printed, mut compared) = (None, String::new(), 0);
    for (language, block) in blocks(&page) {
        match (language, block.split_once("mwi-ttf serve ")) {
            ("sh", Some((before, arguments))) => {
                shell(before).exits(0);
                stand_in = Some(scratch.serve(arguments));
            }
            ("sh", None) => printed = shell(block).exits(0).text.clone(),
            // Three dots stand for what varies or is left out.
            ("text", _) => {
                for part in block.lines().flat_map(|line| line.split("...")) {
                    assert!(printed.contains(part.trim()), "`{part}` is not in:\n{printed}");
                    compared += 1;
                }
            }
            _ => {}
        }
    }
    assert!(stand_in.is_some() && compared > 10 && printed.contains("38 pass"), "{printed}");
}

/// The keys of every object in a schema, and the words of every choice.
fn terms<'a>(schema: &'a Value, found: &mut Vec<&'a str>) {
    found.extend(schema["properties"].as_object().into_iter().flat_map(|keys| keys.keys().map(String::as_str)));
    found.extend(schema["enum"].as_array().into_iter().flatten().filter_map(Value::as_str));
    match schema {
        Value::Object(parts) => {
            for part in parts.values() {
                terms(part, found);
            }
        }
        Value::Array(parts) => {
            for part in parts {
                terms(part, found);
            }
        }
        _ => {}
    }
}

#[test]
fn the_profile_page_names_every_key_word_and_variable() {
    let scratch = Scratch::new();
    let schema: Value = serde_json::from_str(&scratch.exec("schema profile").text).unwrap();
    let mut wanted = Vec::new();
    terms(&schema, &mut wanted);
    assert!(wanted.contains(&"keep_alive") && wanted.contains(&"opc") && wanted.contains(&"1.3/2"));
    scratch.script("values.sh", "env | grep -o '^MWI_[A-Z_]*' > values");
    scratch.bundled_as("", "actions: { clear: { command: [./values.sh] } }").try_out("MWI_N03_019").exits(0);
    let variables = scratch.read("values");
    wanted.extend(variables.lines());
    wanted.retain(|term| !["`", "."].iter().any(|before| PROFILE_PAGE.contains(&format!("{before}{term}`"))));
    assert!(wanted.is_empty(), "docs/profile.md lacks {wanted:?}");
}
