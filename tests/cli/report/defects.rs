//! Defects, the table of requirements, waivers, remarks and comparisons.

use serde_json::{Value, json};

use super::formal::shows;
use crate::support::profiles::FIRST;
use crate::support::{BINARY, Ran, Scratch};

const REQUIREMENTS: &str = "
- { id: lab-day, role: notifier, topic: b, statement: A day is granted., sources: &must [{ document: RFC 3842, clause: '3.4', force: must }] }
- { id: lab-subject, role: notifier, topic: a, statement: A 2xx has a Subject., sources: *must }
- { id: lab-accepted, role: notifier, topic: a, statement: A SUBSCRIBE is accepted., sources: *must }
- { id: lab-later, role: notifier, topic: a, statement: A NOTIFY follows., sources: *must }
- { id: lab-fax, role: notifier, topic: a, statement: A fax is kept., sources: *must }
- { id: lab-server, role: notifier, topic: a, statement: A 2xx has a Priority., sources: [{ document: RFC 3842, clause: '3.4', force: should }] }";
const DAY: &str = "Expires: { min: 86400, requirement: lab-day }";

/// LAB_1 and LAB_2 break one requirement, LAB_2 a second one, and LAB_3 a recommendation. LAB_4 does not apply.
fn lab() -> Scratch {
    let scratch = Scratch::new();
    scratch.bundled_as("name: First", "pics: { fax: false }");
    scratch.write("own's/requirements/lab.yaml", REQUIREMENTS);
    let later = ", expect: { request: NOTIFY, requirement: lab-later }";
    for (id, head, checks, rest) in [
        ("LAB_1", "", DAY, later),
        ("LAB_2", "", &format!("{DAY}, Subject: {{ matches: x, requirement: lab-subject }}"), ""),
        ("LAB_3", "", "Priority: { matches: x, requirement: lab-server }", ""),
        ("LAB_4", "select: fax\n", "Expires: { min: 1, requirement: lab-fax }", ""),
    ] {
        let send = "send: { request: SUBSCRIBE, headers: { Event: message-summary, Expires: 3600 } }";
        let expect = format!("expect: {{ response: 2xx, requirement: lab-accepted, headers: {{ {checks} }} }}");
        let text = format!("id: {id}\ntitle: All is well\niut: as\n{head}steps: [{send}, {expect}{rest}]");
        scratch.write(&format!("own's/{id}.yaml"), text);
    }
    scratch
}

fn run_all(scratch: &Scratch, more: &str) -> Ran {
    scratch.try_out(&format!("LAB_* --tp-dir own's {more}"))
}

fn requirement<'a>(ran: &'a Ran, id: &str) -> &'a Value {
    ran.results["requirements"].as_array().unwrap().iter().find(|row| row["id"] == id).unwrap()
}

#[test]
fn a_broken_requirement_is_one_defect_and_its_command_repeats_it() {
    let scratch = lab();
    let ran = run_all(&scratch, "");
    let defects = ran.exits(1).results["defects"].as_array().unwrap();
    let found: Vec<Value> = defects.iter().map(|defect| json!([defect["requirement"], defect["results"]])).collect();
    let expected = json!([["lab-subject", ["LAB_2"]], ["lab-day", ["LAB_1", "LAB_2"]], ["lab-server", ["LAB_3"]]]);
    assert_eq!(json!(found), expected);
    ran.says("defect 2 [lab-day]: A day is granted, but ").says("pass   LAB_3  Not met, but only a warning: ");
    assert_eq!(ran.text.matches("fail[").count(), 2, "{}", ran.text);
    assert_eq!(run_all(&scratch, "-v").text.matches("fail[").count(), 3);
    assert_eq!(scratch.read("out/junit.xml").matches("<testcase ").count(), 4);

    let on_console = ran.text.lines().find_map(|line| line.strip_prefix("  repeat: ")).unwrap();
    for (folder, command) in [("", on_console), ("out", defects[0]["command"].as_str().unwrap())] {
        let script = command.replacen("mwi-ttf", &format!("'{BINARY}'"), 1);
        let mut shell = std::process::Command::new("sh");
        scratch
            .finish(shell.args(["-c", &script]).env("MWI_PASSWORD", "any").current_dir(scratch.path(folder)))
            .exits(1)
            .says("[lab-subject]");
    }
}

#[test]
fn a_requirement_is_met_only_if_its_check_ran_and_held() {
    let ran = run_all(&lab(), "");
    for (id, verdict) in
        [("lab-day", "broken"), ("lab-accepted", "met"), ("lab-later", "not-shown"), ("lab-fax", "not-applicable")]
    {
        assert_eq!(requirement(&ran, id)["verdict"], verdict, "{id}");
    }
    assert_eq!(requirement(&ran, "notify-481-ends-subscription")["verdict"], "not-shown");
}

#[test]
fn a_waiver_passes_the_job_but_hides_nothing() {
    let scratch = lab();
    let waive = |entries: &[(&str, &str)]| {
        let entry =
            |(subject, year): &(&str, &str)| format!("- {{ {subject}, reason: Ticket 7, until: {year}-03-31 }}\n");
        scratch.write("w.yaml", entries.iter().map(entry).collect::<String>());
        run_all(&scratch, "--waivers w.yaml")
    };
    let day = ("requirement: lab-day", "2999");
    waive(&[day]).exits(1).says("1 failure waived");
    waive(&[day, ("requirement: lab-subject", "2001")]).exits(1).says("expired on 2001-03-31");
    waive(&[("requirement: lab-day, test: LAB_1", "2999")]).exits(2).says("w.yaml:1:").says("give one");
    waive(&[("test: LAB_1", "soon")]).exits(2).says("`until` is no date");

    let ran = waive(&[day, ("test: lab_2", "2999"), ("requirement: lab-fax", "2999")]);
    ran.exits(0).says("The waiver for lab-fax (Ticket 7) matches nothing");
    assert_eq!((ran.count("fail"), &ran.results["defects"][1]["waiver"]["until"]), (2, &json!("2999-03-31")));
    for report in ["report.html", "summary.md", "junit.xml"] {
        assert!(scratch.read(&format!("out/{report}")).contains("waived until 2999-03-31: Ticket 7"), "{report}");
    }
    assert!(!scratch.read("out/junit.xml").contains("<failure"));
    shows(&scratch.page("out"), &["has been shown to be non-conforming"]);
    scratch.exec("report out --out again").exits(0);
    scratch.write("none.yaml", "# All mended.");
    scratch.exec("report out --waivers none.yaml --out again").exits(1);
}

#[test]
fn a_waiver_hides_no_standing_rule_that_strict_would_fail() {
    let scratch = Scratch::new();
    let faults = "--tp MWI_N03_027 --fault counts-twice --fault notify-no-max-forwards";
    let failure = scratch.run(faults).exits(1).cases()[0]["failures"][0]["requirement"].clone();
    scratch.write("w.yaml", format!("- {{ requirement: {failure}, reason: Known, until: 2999-01-01 }}"));
    scratch.run(&format!("{faults} --waivers w.yaml")).exits(0);
    scratch.run(&format!("{faults} --waivers w.yaml --strict")).exits(1);
}

#[test]
fn the_formal_part_speaks_to_the_vendor_and_takes_remarks() {
    let scratch = Scratch::new();
    scratch.bundled_as("", "pics: { fax: false }\nusers: { served: u@lab.test }");
    scratch.exec("run --profile p.yaml --tp *N03_007 *N03_022 *N03_027 --fault counts-twice --out first").exits(1);
    scratch.write("r.yaml", "run: Tested at night.\nmwi_n03_027: Seen on the phone too.");
    scratch.exec("report first --remarks r.yaml --out out").exits(1);
    let page = scratch.page("out");
    let formal = &page[page.find("Protocol conformance test report").unwrap()..];
    shows(
        formal,
        &["Tested at night.", "MWI_N03_027: Seen on the phone too.", "it needs a user that the IUT challenges"],
    );
    assert!(!formal.contains('`') && !formal.contains("users.challenged"), "{formal}");
    scratch.write("r.yaml", "MWI_N03_0277: x");
    scratch.exec("report first --remarks r.yaml --out out").exits(2).says("did you mean `MWI_N03_027`?");
}

#[test]
fn the_causes_of_repeated_runs_are_counted() {
    let ran = Scratch::new().run(&format!("--tp {FIRST} --repeat 9 --jobs 1 --fault refuses-all/3"));
    let repeats = &ran.exits(1).cases()[0]["repeats"];
    assert!(repeats["causes"][0]["runs"].as_u64() > Some(1));
    ran.says(&format!("{} fail, first in run {}: ", repeats["verdicts"]["fail"], repeats["shown"]));
    assert_eq!(repeats["causes"].as_array().unwrap().len(), 1);
}

#[test]
fn a_comparison_puts_differences_first_and_keeps_text_as_text() {
    let scratch = lab();
    scratch.exec("run --profile p.yaml --tp LAB_* --tp-dir own's --out first").exits(1);
    scratch.write("own's/LAB_1.yaml", scratch.read("own's/LAB_1.yaml").replace("86400", "1"));
    scratch.bundled_as("name: '=Second()'", "");
    scratch.exec("run --profile p.yaml --tp LAB_1 LAB_4 --tp-dir own's --out second").exits(0);
    scratch.exec("report --compare first --out both").exits(2).says("two runs");
    for _ in 0..2 {
        scratch.exec("report --compare first second --out both").exits(0).says("broken by others: 1 requirement\n");
    }
    let table = scratch.read("both/comparison.csv");
    let lines: Vec<&str> = table.lines().collect();
    assert!(lines[0].contains(r#""First","'=Second()""#), "{}", lines[0]);
    assert!(lines[1].starts_with(r#""lab-day""#) && lines[1].contains(r#""broken","met""#), "{}", lines[1]);
    let fax = lines.iter().find(|line| line.starts_with(r#""lab-fax""#)).unwrap();
    assert!(fax.contains("Met wherever it applies") && fax.contains(r#""not applicable","met""#), "{fax}");
    for page in ["html", "md"] {
        assert!(scratch.read(&format!("both/comparison.{page}")).contains("A day is granted."));
    }
}
