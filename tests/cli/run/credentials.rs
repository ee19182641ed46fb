//! Digest and AKA, with the tester as the client and as the registrar.

use sha2::{Digest, Sha256};

use crate::support::mocks::{Wire, first, sip_server};
use crate::support::profiles::FIRST;
use crate::support::{BINARY, Scratch};

const CHALLENGED: &str = "MWI_N03_007";
/// Test set 1 of TS 35.208.
const K: &str = "465b5ce8b199b49faa5f0a2ee238a6bc";
const OP: &str = "cdc202d5123e20f62b6d676ac72cb318";
const OPC: &str = "cd63cb71954a9f4e48a5994e37a02baf";

fn field<'a>(header: &'a str, name: &str) -> &'a str {
    let mut fields = header.trim_start_matches("Digest ").split(',').filter_map(|field| field.trim().split_once('='));
    fields.find(|(found, _)| *found == name).map_or("", |(_, value)| value.trim_matches('"'))
}

/// RFC 7616 3.4.1 for SHA-256 and qop auth, worked out apart from the product.
fn proves(request: &Wire, header: &str, password: &str) -> bool {
    let hash =
        |parts: &[&str]| Sha256::digest(parts.join(":")).iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let of = |name| field(request.header(header), name);
    let line: Vec<&str> = request.first_line().split(' ').collect();
    let secret = hash(&["private", of("realm"), password]);
    of("response") == hash(&[&secret, of("nonce"), of("nc"), of("cnonce"), "auth", &hash(&line[..2])])
}

#[test]
fn a_proxys_and_a_servers_challenge_are_both_answered() {
    let (server, log) = sip_server(|request, via| {
        let challenge = |status, header, realm| {
            let offer = |algorithm| {
                format!(
                    "{header}: Digest realm=\"{realm}\", nonce=\"n\", opaque=\"o\", qop=\"auth\", algorithm={algorithm}\r\n"
                )
            };
            vec![request.response(status, &["Unheard-Of", "SHA-256", "MD5"].map(offer).concat(), "")]
        };
        match request.is("SUBSCRIBE") {
            true if !proves(request, "Proxy-Authorization", "hunter2") => {
                challenge("407 Who", "Proxy-Authenticate", "edge")
            }
            true if !proves(request, "Authorization", "hunter2") => challenge("401 Who", "WWW-Authenticate", "core"),
            _ => request.served(via),
        }
    });
    let scratch = Scratch::new();
    let user =
        |password| format!("users: {{ served: {{ uri: u@lab.test, username: private, password: {password} }} }}");
    let ran = scratch.outside_as(server.address, "", &user("hunter2")).try_out(&format!("{FIRST} -vv"));
    assert!(!(ran.exits(0).text.clone() + &scratch.reports()).contains("hunter2"));
    let seen = log.all();
    let last = seen.iter().rfind(|message| message.is("SUBSCRIBE")).unwrap().header("Authorization");
    assert_eq!((field(last, "nc"), field(last, "opaque")), ("00000002", "o"));
    let ran = scratch.outside_as(server.address, "", &user("wrong")).try_out(FIRST);
    ran.exits(3).says("rejects the credentials of sip:u@lab.test").says("`password`");
    scratch.outside_as(server.address, "", "").try_out(FIRST).exits(3).says("give that user a `password`");
}

#[test]
fn each_style_of_challenge_is_answered() {
    for (style, name, value) in [
        ("trying", "algorithm", "MD5"),
        ("sha-256", "algorithm", "SHA-256"),
        ("sha-512-256", "algorithm", "SHA-512-256"),
        ("trying", "qop", "auth"),
        ("auth-int", "qop", "auth-int"),
        ("no-qop", "qop", ""),
    ] {
        let ran = Scratch::new().bundled_as("", "").try_out(&format!("{CHALLENGED} --fault {style}"));
        let messages = Wire::of_case(ran.exits(0).case(CHALLENGED));
        assert_eq!(field(first(&messages, "REGISTER").header("Authorization"), name), value);
    }
}

#[test]
fn a_stale_nonce_is_replaced_and_a_next_nonce_is_taken() {
    for (style, stale) in [("stale-nonces", &[false, true][..]), ("nextnonce", &[false])] {
        let ran = Scratch::new().bundled_as("", "").try_out(&format!("{CHALLENGED} --fault {style}"));
        let messages = Wire::of_case(ran.exits(0).case(CHALLENGED));
        let challenges =
            messages.iter().filter(|reply| reply.is("SIP/2.0 401") && reply.header("CSeq").ends_with("SUBSCRIBE"));
        assert_eq!(challenges.map(|challenge| challenge.0.contains("stale=true")).collect::<Vec<_>>(), stale);
    }
}

#[test]
fn on_gm_the_tester_registers_with_aka_and_says_when_credentials_are_wrong() {
    let scratch = Scratch::new();
    let users = |aka: &str, password: &str| {
        format!(
            "users: {{ served: [{{ uri: u@lab.test, aka: {{ {aka} }} }}], challenged: {{ uri: a@lab.test, password: {password} }} }}"
        )
    };
    let server = scratch.serve("as");
    scratch.write("core.yaml", format!("iut: {{ role: as }}\n{}", users(&format!("k: {K}, op: {OP}"), "right")));
    let proxy = scratch.serve(&format!("scscf --profile core.yaml --as {}", server.address));
    let with = |aka: String| scratch.outside_as(proxy.address, "interface: gm", &users(&aka, "wrong"));
    let ran = with(format!("k: {K}, opc: {OPC}")).try_out(FIRST);
    let messages = Wire::of_case(ran.exits(0).case(FIRST));
    assert_eq!(field(first(&messages, "SIP/2.0 401").header("WWW-Authenticate"), "algorithm"), "AKAv1-MD5");
    assert!([K, OPC].iter().all(|key| !scratch.reports().contains(key)));
    scratch.try_out(CHALLENGED).exits(3).says("could not register").says("the credentials may have been rejected");
    with(format!("k: {K}, opc: {OP}")).try_out(FIRST).exits(3).says("could not register").says("`k` and `op` or `opc`");
}

#[test]
fn the_testers_registrar_challenges_a_ue_in_each_way() {
    const SUBSCRIBES: &str = "MWI_U01_002";
    let check = |algorithm: &str, qop: &str, proxy: bool| {
        let scratch = Scratch::new();
        scratch.write(
            "p.yaml",
            format!(
                "iut: {{ role: ue, bundled: true }}\ntester: {{ challenge: {{ algorithm: {algorithm}, qop: {qop}, proxy: {proxy} }} }}\n\
                 users: {{ served: {{ uri: u@lab.test, password: pw, aka: {{ k: {K}, op: {OP} }} }} }}"
            ),
        );
        let messages = Wire::of_case(scratch.try_out(SUBSCRIBES).exits(0).case(SUBSCRIBES));
        first(&messages, if proxy { "SIP/2.0 407" } else { "SIP/2.0 401" });
        let header = if proxy { "Proxy-Authorization" } else { "Authorization" };
        let mut answers = messages.iter().map(|message| message.header(header));
        let answer = answers.find(|answer| !field(answer, "response").is_empty()).unwrap();
        assert_eq!((field(answer, "algorithm"), field(answer, "qop")), (algorithm, qop.trim_start_matches("none")));
    };
    std::thread::scope(|scope| {
        for (algorithm, qop, proxy) in [
            ("MD5", "none", true),
            ("SHA-256", "auth-int", false),
            ("SHA-512-256", "auth", true),
            ("AKAv1-MD5", "auth", false),
        ] {
            scope.spawn(move || check(algorithm, qop, proxy));
        }
    });
}

#[test]
fn a_ue_with_the_wrong_password_is_inconclusive() {
    let scratch = Scratch::new();
    let user =
        |password| format!("iut: {{ role: ue }}\nusers: {{ served: {{ uri: u@lab.test, password: {password} }} }}\n");
    scratch.write("phone.yaml", user("wrong"));
    let start = format!("actions: {{ start: {{ spawn: ['{BINARY}', serve, ue, --profile, phone.yaml] }} }}\n");
    scratch.write("p.yaml", user("right") + &start + "pixit: { start_timeout: 5s }\ntester: { challenge: {} }");
    scratch.try_out("MWI_U01_002").exits(3).says("did not prove the credentials of sip:u@lab.test");
}
