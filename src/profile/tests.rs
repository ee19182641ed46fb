use std::time::Duration;

use super::yaml::Source;
use super::*;

fn read(rest: &str) -> Result<Profile, String> {
    let source =
        Source { name: "p.yaml".into(), text: format!("iut: {{ role: AS, address: 192.0.2.1 }}\n{rest}").into() };
    Profile::read(&source, ".".into(), None).map_err(|error| error.to_string())
}

#[test]
fn spellings_give_the_same_values() {
    for spelling in ["60", "60s", "1 min", "60000ms", "'60'", "1.0 Minutes"] {
        assert_eq!(read(&format!("pixit: {{ silence: {spelling} }}")).unwrap().pixit.silence, Duration::from_secs(60));
    }
    for (spelling, supported) in
        [("Y", true), ("yes", true), ("TRUE", true), ("N", false), ("no", false), ("false", false)]
    {
        assert_eq!(read(&format!("pics: {{ 1.3/1: {spelling} }}")).unwrap().supports("1.3/1"), supported);
    }
    for spelling in ["sip:a@b.net", "a@b.net", "<sip:a@b.net>", "<a@b.net>", "SIP:a@b.net", "Ann <sip:a@b.net>"] {
        assert_eq!(read(&format!("users:\n  served: {spelling}")).unwrap().users.served[0].uri, "sip:a@b.net");
    }
}

#[test]
fn a_range_numbers_its_users() {
    let users = read("users:\n  served: [{ uri: 'u{08..10}@b', aliases: ['v{n}@b'], password: 0x1F }]").unwrap().users;
    assert_eq!(users.served.iter().map(|user| user.name()).collect::<Vec<_>>(), ["u08", "u09", "u10"]);
    assert_eq!(users.served[1].aliases, ["sip:v09@b"]);
    assert_eq!(users.served[1].credentials.as_ref().unwrap().password.as_deref(), Some("0x1F"));
}

#[test]
fn a_mistake_gets_its_line_and_cause() {
    for (text, line, cause) in [
        ("pixit:\n  silense: 2s", 3, "did you mean `silence`?"),
        ("pixit:\n  t2: 4s\n  t1: soon", 4, "not a duration"),
        ("pixit:\n  t1: 500", 3, "write 500ms"),
        ("pixit:\n  silence: 1,5s", 3, "fraction or thousands"),
        ("pixit:\n  t1: 1s\n  t1: 2s", 4, "duplicate"),
        ("pixit:\n\tt1: 1s", 3, "tab"),
        ("pics:\n  cdiv: no\n  1.3/4: no", 4, "unknown PICS item"),
        ("pics:\n  1.3/1: no\n  cdiv: maybe", 4, "neither yes nor no"),
        ("users:\n  served: [user1]", 3, "has no domain"),
        ("users:\n  served: ['u{1..999999999}@b']", 3, "limit"),
        ("tester:\n  address: ::1:5060", 3, "brackets"),
        ("actions:\n  deposit: { comand: [x] }", 3, "did you mean `command`?"),
        ("actions:\n  deposit: { command: ./x --all }", 3, "list"),
        ("actions:\n  logoff: { signal: TERM }", 3, "give `start` a `spawn`"),
        ("version: 2", 2, "upgrade"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.starts_with(&format!("p.yaml:{line}:")) && error.contains(cause), "{text}\n{error}");
    }
}

#[test]
fn a_starter_loads_as_it_is_and_with_every_example_switched_on() {
    for (_, role) in Role::WORDS {
        let plain = starter(*role, None, "next");
        let full = plain.replace("\n  # ", "\n  ").replace("{ env: MWI_PASSWORD }", "secret");
        assert!(full.len() < plain.len());
        for text in [plain, full] {
            let profile = Profile::read(&Source { name: "p.yaml".into(), text: text.into() }, ".".into(), None);
            assert_eq!(profile.map(|profile| profile.iut.role).map_err(|error| error.to_string()), Ok(*role));
        }
    }
}

#[test]
fn an_error_does_not_show_a_password() {
    let error = read("users:\n  challenged: { uri: 'a@b', password: hunter2, usrname: a }").unwrap_err();
    assert!(error.contains("`username`") && !error.contains("hunter2"), "{error}");
}
