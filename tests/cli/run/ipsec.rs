//! IPsec and the SIM through the binary, as far as that needs no capability. tests/interop has the rest.

use std::process::Command;

use crate::support::mocks::Wire;
use crate::support::{BINARY, SHORT_TIMERS, Scratch};

const USERS: &str = "users: { served: { uri: u@lab.test, aka: \
    { k: 465b5ce8b199b49faa5f0a2ee238a6bc, opc: cd63cb71954a9f4e48a5994e37a02baf } } }\n";

#[test]
fn a_missing_capability_is_named_before_any_packet() {
    let ((server, seen), scratch) = (crate::support::mocks::sip_server(Wire::served), Scratch::new());
    scratch.outside_as(server.address, "interface: gm, security: ipsec", USERS);
    let is_root = Command::new("id").arg("-u").output().unwrap().stdout == b"0\n";
    let mut command = Command::new(if is_root { "setpriv" } else { BINARY });
    if is_root {
        command.args(["--bounding-set=-net_raw", BINARY]);
    }
    let ran = scratch.finish(command.args(["run", "--profile", "p.yaml"]).current_dir(scratch.path("")));
    ran.exits(2).says("CAP_NET_RAW").says("setcap cap_net_raw+ep /");
    assert!(seen.all().is_empty());
}

#[test]
fn a_profile_that_cannot_work_with_ipsec_says_why() {
    let scratch = Scratch::new();
    for (iut, rest, cause) in [
        ("role: as", USERS, "`interface: gm`"),
        ("role: ue, transport: tls", USERS, "remove `transport: tls`"),
        ("role: ue", "users: { served: { uri: u@lab.test, password: p } }", "give sip:u@lab.test `aka"),
        ("role: ue", "tester: { advertise: 192.0.2.1 }", "does not pass a NAT"),
        ("role: ue", "tester: { ipsec: [hmac-md5-96] }", "did you mean `hmac-md5-96/"),
        ("role: ue", "tester: { ipsec: [] }", "`ipsec` is empty"),
    ] {
        scratch.write("p.yaml", format!("iut: {{ bundled: true, security: ipsec, {iut} }}\n{rest}"));
        scratch.run("--profile p.yaml").exits(2).says(cause).says("p.yaml:");
    }
}

#[test]
fn a_worn_sim_is_resynchronised_once_for_all_test_purposes() {
    let scratch = Scratch::new();
    let head = "iut: { role: ue, bundled: true }\ntester: { challenge: { algorithm: AKAv1-MD5 } }\n";
    scratch.write("p.yaml", [head, USERS, SHORT_TIMERS].concat());
    let ran = scratch.try_out("MWI_U01_001 MWI_U01_002 --fault worn-sim");
    let messages = ran.exits(0).cases().iter().flat_map(Wire::of_case);
    assert_eq!(messages.filter(|message| message.header("Authorization").contains("auts=")).count(), 1);
}
