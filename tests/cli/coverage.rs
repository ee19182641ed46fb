//! docs/coverage.md, which is made from the catalogue of requirements.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use crate::support::Scratch;

/// The part of the page below this line is generated.
const MARK: &str = "<!-- Generated from here on by: UPDATE_COVERAGE=1 cargo test --test cli coverage -->\n";
const ROLES: [(&str, &str); 6] = [
    ("notifier", "The notifier"),
    ("subscriber", "The subscriber"),
    ("publisher", "The publisher"),
    ("proxy", "The proxy"),
    ("any", "Every party"),
    ("other", "Parties that are not on the wire"),
];
const MOST_CHECKS_NAMED: usize = 6;

fn catalogue() -> Vec<Value> {
    serde_json::from_str(&Scratch::new().exec("list --requirements --json").exits(0).text).unwrap()
}

fn text<'a>(entry: &'a Value, key: &str) -> &'a str {
    entry[key].as_str().unwrap_or_default()
}

fn list<'a>(entry: &'a Value, key: &str) -> &'a [Value] {
    entry[key].as_array().map_or(&[], Vec::as_slice)
}

fn words<'a>(entry: &'a Value, key: &str) -> Vec<&'a str> {
    list(entry, key).iter().filter_map(Value::as_str).collect()
}

/// The clauses, grouped by their force.
fn sources(requirement: &Value) -> String {
    let mut groups = Vec::new();
    for force in ["must", "should", "stated", "may"] {
        let mut named: Vec<String> = Vec::new();
        for source in list(requirement, "sources").iter().filter(|source| source["force"] == force) {
            let name = match text(source, "document") {
                "TS 102 891-2" => "ETSI".to_owned(),
                document if source["opened"] == false => format!("{document} {} (not opened)", text(source, "clause")),
                document => format!("{document} {}", text(source, "clause")),
            };
            if !named.contains(&name) {
                named.push(name);
            }
        }
        if !named.is_empty() {
            groups.push(format!("{force}: {}", named.join(", ")));
        }
    }
    if requirement["binds"].is_string() {
        groups.push("binds".to_owned());
    }
    groups.join("; ")
}

fn checks(requirement: &Value) -> String {
    let (purposes, others): (Vec<&str>, Vec<&str>) =
        words(requirement, "checked_by").into_iter().partition(|check| check.contains('_'));
    let mut named: Vec<String> = purposes.iter().take(MOST_CHECKS_NAMED).map(|id| (*id).to_owned()).collect();
    if purposes.len() > MOST_CHECKS_NAMED {
        named.push(format!("{} more", purposes.len() - MOST_CHECKS_NAMED));
    }
    named.extend(others.iter().map(|rule| format!("`{rule}`")));
    named.extend(words(requirement, "style").iter().map(|style| format!("style `{style}`")));
    let mut parts = if named.is_empty() { Vec::new() } else { vec![named.join(", ")] };
    for (key, label) in [("gap", "Gap"), ("not_visible", "Not visible"), ("unproven", "Unproven")] {
        if let Some(reason) = requirement[key].as_str() {
            parts.push(format!("**{label}:** {reason}"));
        }
    }
    parts.join(". ")
}

fn escaped(text: &str) -> String {
    text.replace('\n', " ").replace('<', "&lt;").replace('*', "\\*").replace("\\*\\*", "**")
}

fn generated(catalogue: &[Value]) -> String {
    let count = |key: &str| catalogue.iter().filter(|requirement| requirement[key].is_string()).count();
    let checked = catalogue.iter().filter(|requirement| !list(requirement, "checked_by").is_empty()).count();
    let mut page = format!(
        "\nOf {} requirements, {checked} are checked, {} are gaps and {} are not visible. The others are permissions.\n",
        catalogue.len(),
        count("gap"),
        count("not_visible"),
    );
    for (role, heading) in ROLES {
        let mut topics: BTreeMap<&str, Vec<&Value>> = BTreeMap::new();
        for requirement in catalogue.iter().filter(|requirement| requirement["role"] == role) {
            topics.entry(text(requirement, "topic")).or_default().push(requirement);
        }
        page += &format!("\n## {heading}\n");
        for (topic, requirements) in topics {
            page += &format!("\n### {topic}\n\n");
            for requirement in requirements {
                let line =
                    format!("- `{}` ({}) {}", text(requirement, "id"), sources(requirement), checks(requirement));
                page += &format!("{}\n", escaped(line.trim_end()));
            }
        }
    }
    page
}

#[test]
fn the_coverage_page_is_up_to_date() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/coverage.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (introduction, _) = page.split_once(MARK).unwrap();
    let fresh = format!("{introduction}{MARK}{}", generated(&catalogue()));
    if std::env::var_os("UPDATE_COVERAGE").is_some() {
        std::fs::write(path, fresh).unwrap();
    } else {
        assert!(page == fresh, "run: UPDATE_COVERAGE=1 cargo test --test cli coverage");
    }
}

#[test]
fn no_must_of_the_three_rfcs_is_a_gap() {
    let is_core_must = |source: &Value| {
        source["force"] == "must" && ["RFC 3842", "RFC 3265", "RFC 6665"].contains(&text(source, "document"))
    };
    let catalogue = catalogue();
    let musts: Vec<&Value> = catalogue.iter().filter(|entry| list(entry, "sources").iter().any(is_core_must)).collect();
    assert!(!musts.is_empty());
    let gaps: Vec<&str> =
        musts.iter().filter(|entry| entry["gap"].is_string()).map(|entry| text(entry, "id")).collect();
    assert!(gaps.is_empty(), "nothing checks {gaps:?}");
}
