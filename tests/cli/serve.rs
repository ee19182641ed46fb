use crate::support::{BINARY, SHORT_TIMERS, Scratch, free_address};

#[test]
fn the_three_chained_bring_a_deposit_to_the_display() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    let proxy = scratch.serve(&format!("scscf --as {}", server.address));
    let mut phone = scratch.serve(&format!("ue --proxy {} --user ann@home1.net", proxy.address));
    phone.process.await_line("Messages-Waiting: no");
    let control = |order: &str| scratch.exec(&format!("control {} {order}", server.control.unwrap()));
    control("deposit ann@home1.net --class fax --urgent").exits(0).says("1 subscription to notify");
    phone.process.await_line("Fax-Message: 1/0 (1/0)");
    control("clear ann@home1.net").exits(0);
    phone.process.await_line("Messages-Waiting: no");
    scratch.exec(&format!("control {} logoff", phone.control.unwrap())).exits(0);
    assert_eq!(phone.process.wait(), Some(0));
    control("deposit ann@home1.net").exits(0).says("0 subscriptions to notify");
}

#[test]
fn a_served_as_passes_as_an_outside_iut_with_command_actions() {
    let scratch = Scratch::new();
    let users = "users: { served: ['u{1..40}@lab.test'], unprovisioned: none@lab.test, challenged: { uri: a@lab.test, password: pw } }";
    let profile = format!("iut: {{ role: as, address: 127.0.0.1 }}\n{SHORT_TIMERS}{users}\n");
    scratch.write("as.yaml", &profile);
    let server = scratch.serve("as --profile as.yaml");
    let action = format!("{{ command: ['{BINARY}', control, '{}'] }}", server.control.unwrap());
    scratch.write(
        "as.yaml",
        format!("{profile}actions: {{ deposit: {action}, clear: {action}, divert: {action}, undivert: {action} }}"),
    );
    assert_eq!(scratch.run(&format!("--profile as.yaml --target {}", server.address)).exits(0).count("pass"), 38);
    scratch.exec(&format!("control {} clear u1@lab.test", server.control.unwrap())).says("of 0 in all");
}

#[test]
fn a_served_scscf_passes_as_an_outside_iut() {
    let (scratch, as_address) = (Scratch::new(), free_address());
    let proxy = scratch.serve(&format!("scscf --as {as_address}"));
    scratch.write(
        "p.yaml",
        format!("iut: {{ role: scscf, address: '{}' }}\ntester: {{ as_address: '{as_address}' }}", proxy.address),
    );
    assert_eq!(scratch.run("--profile p.yaml").exits(0).case("MWI_N01_001")["verdict"], "pass");
}
