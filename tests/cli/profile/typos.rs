//! What people type by mistake either works as meant, or gets its true cause on the right line.

use crate::support::Scratch;
use crate::support::mocks::{Wire, sip_server};
use crate::support::profiles::{FIRST, ROOMY_TIMERS};

const PROFILE: &str = "\
iut:
  role: as
  name: Voicemail
  bundled: true
pixit:
  min_expires: 2s
users:
  served: [\"sip:u{1..4}@lab.test\"]
  challenged: { uri: \"sip:a@lab.test\", password: \"open-sesame\" }
actions:
  clear: { command: [\"true\"] }
";

#[track_caller]
fn assert_no_rust(text: &str) {
    let rust =
        ["struct", "variant", "enum", "invalid type", "scalar", "usize", "u32", "u64", "Some(", "Nodes", "Depth"];
    let cause = text.lines().next().unwrap_or_default();
    assert!(!rust.iter().any(|word| cause.contains(word)), "{text}");
}

#[test]
fn a_slip_gets_its_own_line_and_cause() {
    let scratch = Scratch::new();
    for (right, typed, line, cause) in [
        ("  name:", "   name:", 3, "the indentation of this line is 3, but that of line 2 is 2"),
        ("  name:", " name:", 3, "the indentation of this line is 1, but that of line 2 is 2"),
        ("  challenged:", "    challenged:", 9, "indentation"),
        ("  name:", "\tname:", 3, "indented with a tab"),
        ("  min_expires:", "\tmin_expires:", 6, "indented with a tab"),
        ("  min_expires:", "min_expires:", 6, "if it belongs under `pixit`, indent it"),
        ("role: as", "role:as", 2, "a space must follow the colon"),
        ("name: V", "name:V", 3, "a space must follow the colon"),
        ("min_expires: 2s", "min_expires:2s", 6, "a space must follow the colon"),
        ("password: ", "password:", 9, "write `password: ...`"),
        ("name: V", "name = V", 3, "in place of `=`"),
        ("name: V", "name V", 3, "the colon after the key is missing"),
        ("Voicemail", "Voicemail: lab", 3, "put a value that has `: ` in"),
        ("Voicemail", "\"Voicemail", 3, "quote is never closed"),
        ("Voicemail", "@lab", 3, "starts with @ needs quotes"),
        ("Voicemail", "*97", 3, "starts with * needs quotes"),
        ("bundled: true", "address: [::1]:5060", 4, "starts with `[` needs quotes"),
        ("bundled: true", "address: sip:vm@127.0.0.1", 4, "an address has no user"),
        ("bundled: true", "address: tcp:127.0.0.1:9\n  transport: udp", 4, "different transports"),
        ("\"sip:u{1..4}@lab.test\"", "sip:u{1..4}@lab.test", 8, "a value with `{` needs quotes"),
        ("lab.test\"]", "lab.test\"", 8, "this `[` is never closed"),
        (
            " [\"sip:u{1..4}@lab.test\"]",
            "\n    -sip:u@lab.test\n    - sip:v@lab.test",
            9,
            "a space must follow the dash",
        ),
        ("\"open-sesame\"", "${MWI_UNSET}", 9, "a value with `{` needs quotes"),
        ("\"open-sesame\"", "\"${MWI_UNSET}\"", 9, "the environment variable MWI_UNSET is not set"),
        ("\"open-sesame\"", "$MWI_UNSET", 9, "the environment variable MWI_UNSET is not set"),
        ("{ command: [\"true\"] }", "manual", 11, "write it as { manual: {} }"),
        ("{ command: [\"true\"] }", "command", 11, "write it as { command: [./script.sh] }"),
        ("{ command: [\"true\"] }", "./clear.sh", 11, "a list under `command`"),
        ("{ command: [\"true\"] }", "[./clear.sh]", 11, "one key with its settings"),
    ] {
        assert!(PROFILE.contains(right));
        scratch.write("p.yaml", PROFILE.replacen(right, typed, 1));
        let ran = scratch.try_out(FIRST);
        ran.exits(2).says(&format!("p.yaml:{line}:")).says(cause);
        assert!(!ran.text.contains("open-sesame"), "{}", ran.text);
    }
}

#[test]
fn a_password_arrives_as_it_was_meant() {
    let scratch = Scratch::new();
    scratch.write("as.yaml", PROFILE.replace("  bundled: true\n", ""));
    let server = scratch.serve("as --profile as.yaml");
    let outside = PROFILE.replace("bundled: true", &format!("address: {}", server.address));
    let run = |profile: String| {
        scratch.write("p.yaml", profile);
        scratch.finish(
            scratch.command("run --profile p.yaml --tp MWI_N03_007 --out out").env("MWI_PASSWORD", "open-sesame"),
        )
    };
    for typed in ["“open-sesame”", "‘open-sesame’", "\"${MWI_PASSWORD}\"", "'${env.MWI_PASSWORD}'", "$MWI_PASSWORD"]
    {
        run(outside.replace("\"open-sesame\"", typed)).exits(0);
    }
    run(outside.replace("  ", "\u{a0}\u{a0}").replace(": ", ":\u{a0}")).exits(0);
    // These are passwords of their own, and wrong ones.
    for literal in ["\"“open-sesame”\"", "$ecret"] {
        run(outside.replace("\"open-sesame\"", literal)).exits(3);
    }
}

#[test]
fn an_address_may_name_its_transport() {
    let scratch = Scratch::new();
    scratch.write("as.yaml", "iut: { role: as, transport: tcp }");
    let address = scratch.serve("as --profile as.yaml");
    scratch.outside_as(format!("sip:{};transport=tcp", address.address), "", "");
    for ran in [scratch.try_out(FIRST), scratch.run(&format!("--target tcp:{} --tp {FIRST}", address.address))] {
        assert_eq!(ran.exits(0).case(FIRST)["timeline"][0]["transport"], "tcp");
    }
}

#[test]
fn no_value_in_the_wrong_place_brings_out_rust() {
    let scratch = Scratch::new();
    let purpose = "id: A\ntitle: a\niut: as\nsteps:\n  - clear: { optional: true }\n  - use: subscribe\n  - tally: { at_most: 1 }\n";
    scratch.write("tp/a.yaml", purpose);
    let places = [
        (
            "p.yaml",
            PROFILE,
            &["as\n", "Voicemail", "\n  min_expires: 2s", "\"open-sesame\"", "{ command: [\"true\"] }"][..],
        ),
        ("tp/a.yaml", purpose, &["clear: { optional: true }", "true", "subscribe", "1 "][..]),
    ];
    for (file, text, values) in places {
        scratch.write("p.yaml", PROFILE);
        for value in values {
            for wrong in ["clear", "-1", "[[a]]", "{}", "{ call: {}, clear: {} }", "{ [a]: b }", "!a b", "~", "1e999"] {
                let typed = format!(" {wrong}{}", if value.ends_with('\n') { "\n" } else { " " });
                scratch.write(file, text.replacen(value, &typed, 1));
                assert_no_rust(
                    scratch
                        .exec("check --profile p.yaml --tp-dir tp --tp NONE")
                        .exits(2)
                        .text
                        .split("error: ")
                        .last()
                        .unwrap(),
                );
            }
        }
    }
    scratch.write("p.yaml", format!("users: {{ served: [{}] }}", "a,".repeat(100_001)));
    assert_no_rust(&scratch.try_out(FIRST).exits(2).says("limit of 100,000 values").text);
}

#[test]
fn tp_dir_says_which_files_it_ignores() {
    let scratch = Scratch::new();
    for file in ["tp/a.yaml.txt", "tp/.b.yaml", "tp/more/c.yaml", "tp/fragments/d.json"] {
        scratch.write(file, "");
    }
    for command in ["list", "show MWI_N03_001", "run --tp MWI_N03_001 --out out"] {
        let ran = scratch.exec(&format!("{command} --tp-dir tp"));
        ran.exits(0).says("ignores tp/a.yaml.txt: its name does not end in .yaml").says("tp/.b.yaml: it is hidden");
        assert_eq!(ran.says("tp/more: ").says("tp/fragments/d.json: ").text.matches("--tp-dir ignores").count(), 4);
    }
}

#[test]
fn list_and_show_cover_the_fragments() {
    let scratch = Scratch::new();
    let listed = scratch.exec("list --fragments").exits(0).text.clone();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/testpurposes/fragments")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert!(listed.lines().any(|line| line.starts_with(&format!("{name} "))), "{name} is not in:\n{listed}");
        assert_eq!(scratch.exec(&format!("show {name} --yaml")).text, std::fs::read_to_string(&path).unwrap());
    }
    scratch.exec("show subscribe").exits(0).says("with: { expires: 7200").says("request: SUBSCRIBE");
    scratch.exec("show subscrib").exits(2).says("did you mean `subscribe`?");
    scratch.write("tp/fragments/mine.yaml", "# Of our own.\nsteps: [use: subscribe]");
    scratch.exec("list --fragments --tp-dir tp").exits(0).says("Of our own.");
}

#[test]
fn a_long_line_leaves_the_other_lines_of_a_message_whole() {
    let padding = "x".repeat(600);
    let long = format!("Subscription-State: active;a={padding};expires=60;b={padding}");
    let (server, _) = sip_server(move |request, via| {
        Wire::served(request, via)
            .iter()
            .map(|text| text.replace("Subscription-State: active;expires=60", &long))
            .collect()
    });
    let scratch = Scratch::new();
    let check = "{ request: NOTIFY, headers: { Subscription-State: { params: { expires: 1 } } } }";
    scratch.write("tp/a.yaml", format!("id: A\ntitle: a\niut: as\nsteps: [use: subscribe, expect: {check}]"));
    let ran = scratch.outside_as(server.address, "", ROOMY_TIMERS).try_out("A --tp-dir tp");
    ran.exits(1).says("| NOTIFY sip:").says("| Event: message-summary\n").says("| Subscription-State: active;a=x");
    let lines: Vec<&str> = ran.text.lines().skip_while(|line| !line.contains("| Subscription-State")).collect();
    assert!(lines[0].len() < 170 && lines[0][lines[1].find('^').unwrap()..].starts_with("60;b="), "{}", ran.text);
}
