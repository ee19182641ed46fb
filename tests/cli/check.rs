//! `check`.

use crate::support::mocks::{Wire, sip_server};
use crate::support::profiles::{FIRST, ROOMY_TIMERS, USERS};
use crate::support::{BINARY, Scratch, free_address};

#[test]
fn check_names_the_line_of_a_mistake() {
    let scratch = Scratch::new();
    scratch.write("p.yaml", "iut:\n  role: as\n  adress: 127.0.0.1\n");
    scratch.exec("check --profile p.yaml").exits(2).says("p.yaml:3:3").says("did you mean `address`?");
}

#[test]
fn check_passes_the_bundled_iuts() {
    let scratch = Scratch::new();
    for (role, line) in [("ue", "ok      actions.indication"), ("scscf", "has its SUBSCRIBE routed to the AS")] {
        scratch.write("p.yaml", format!("iut: {{ role: {role}, bundled: true }}\nusers: {{ served: u@lab.test }}"));
        scratch.exec("check --profile p.yaml").exits(0).says(line);
    }
}

#[test]
fn check_undoes_its_actions_and_lists_what_will_not_run() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    let control = format!("'{BINARY}' control {}", server.control.unwrap());
    scratch.script("box.sh", &format!("echo $MWI_ACTION >> done\n{control}"));
    let rest = "users: { served: u@lab.test }\npics: { 1.3/3: no }\n\
        actions: { deposit: &box { command: [./box.sh] }, clear: *box, divert: *box, undivert: *box, read: { manual: {} } }";
    let ran = scratch.outside_as(server.address, "", rest).exec("check --profile p.yaml");
    ran.exits(0).says("ok      actions.deposit of a fax-message").says("untried actions.read (manual)");
    ran.says("2 test purposes will be not applicable: it applies only with `pics.1.3/3: true`")
        .says("MWI_N03_028 MWI_N03_032");
    ran.says("1 test purpose will be inconclusive").says("`users.challenged`").says("35 of 38 test purposes can run");
    let done = scratch.read("done").replace('\n', " ");
    assert_eq!(done, "deposit clear deposit clear clear divert undivert divert undivert ");
    scratch.exec(&format!("control {} clear u@lab.test", server.control.unwrap())).says("of 0 in all");
}

#[test]
fn check_finds_actions_that_fail_or_do_nothing() {
    let scratch = Scratch::new();
    scratch.script("broken.sh", "echo no such mailbox; exit 4");
    let actions = "actions: { deposit: { command: ['true'] }, read: { command: [./broken.sh] } }";
    let ran = scratch.bundled_as("", actions).exec(&format!("check --profile p.yaml --tp {FIRST}"));
    ran.exits(3).says("failed  actions.deposit").says("either it leaves no message in this mailbox");
    ran.says("failed  actions.read").says("no such mailbox").says("2 problems to mend");
}

#[test]
fn check_finds_unknown_users_and_wrong_passwords() {
    let scratch = Scratch::new();
    scratch.write("as.yaml", format!("iut: {{ role: as }}\n{USERS}"));
    let server = scratch.serve("as --profile as.yaml");
    let check = |users: &str| scratch.outside_as(server.address, "", users).exec("check --profile p.yaml");
    check("users: { served: ['u{39..41}@lab.test'] }").exits(3).says("check that the IUT serves sip:u41@lab.test");
    let ran = check("users: { served: u1@lab.test, challenged: { uri: a@lab.test, password: wrong } }");
    ran.exits(3).says("failed  users.challenged").says("check that user's `username` and `password`");
}

#[test]
fn check_tries_no_action_on_an_iut_that_does_not_work() {
    let (server, _) = sip_server(|request, via| Wire::served(request, via).into_iter().take(1).collect());
    let scratch = Scratch::new();
    let rest = format!("{ROOMY_TIMERS}actions: {{ clear: {{ command: [touch, done] }} }}");
    let ran = scratch.outside_as(server.address, "", &rest).exec("check --profile p.yaml");
    ran.exits(3).says("no NOTIFY came").says("`tester.advertise`").says("untried actions.clear");
    assert!(!scratch.path("done").exists());
}

#[test]
fn check_says_where_an_scscf_must_route() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    let proxy = scratch.serve(&format!("scscf --as {}", server.address));
    let iut = format!("iut: {{ role: scscf, address: '{}' }}", proxy.address);
    scratch.write("p.yaml", format!("{iut}\n{ROOMY_TIMERS}tester: {{ as_address: '{}' }}", free_address()));
    scratch.exec("check --profile p.yaml").exits(3).says("`tester.as_address`");
}

#[test]
fn check_leaves_no_message_of_a_class_that_the_as_does_not_keep() {
    let scratch = Scratch::new();
    let ran = scratch.bundled_as("", "pics: { fax: false }").exec("check --profile p.yaml");
    assert!(!ran.exits(0).says("of a voice-message").text.contains("of a fax-message"), "{}", ran.text);
}
