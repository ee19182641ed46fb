//! `init --probe`, and the profile's values held against the IUT.

use std::time::Duration;

use crate::report::formal::shows;
use crate::support::mocks::{Log, Mock, Wire, sip_server};
use crate::support::profiles::FIRST;
use crate::support::{BINARY, Scratch, free_address};

const PROBE: &str = "init --probe --user u1@lab.test --target";

/// An AS that refuses less than 45 s without saying so, grants 1800 s at most, and sends this summary.
fn terse_server(summary: &'static str) -> (Mock, Log<Wire>) {
    sip_server(move |request, via| {
        let asked: u32 = request.header("Expires").parse().unwrap_or(3600);
        if request.is("SUBSCRIBE") && (1..45).contains(&asked) {
            return vec![request.response("423 Interval Too Brief", "", "")];
        }
        let body = format!("Content-Length: {}\r\n\r\n{summary}", summary.len());
        let changed = |text: &String| {
            let text = text.replace(
                &format!("Expires: {}\r", request.header("Expires")),
                &format!("Expires: {}\r", asked.min(1800)),
            );
            text.replace("Content-Length: 22\r\n\r\nMessages-Waiting: no\r\n", &body)
        };
        Wire::served(request, via).iter().map(changed).collect()
    })
}

const DIAL: &str = "Messages-Waiting: yes\r\nMessage-Account: sip:*97@lab.test\r\n";

#[test]
fn the_probe_finds_what_the_bundled_as_was_set_to_and_cleans_up() {
    let scratch = Scratch::new();
    let pixit = "pixit: { min_expires: 3s, max_expires: 50 min, t1: 200ms, t2: 800ms }";
    scratch.write("as.yaml", format!("iut: {{ role: as }}\n{pixit}\nusers: {{ served: u1@lab.test }}"));
    let server = scratch.serve("as --profile as.yaml");
    let control = server.control.unwrap();
    scratch.script("clear.sh", &format!("exec '{BINARY}' control {control}"));
    let ran = scratch.exec(&format!("{PROBE} {} --deposit --clear ./clear.sh", server.address));
    assert!(!ran.exits(0).says("it does not challenge").text.contains("the probe left"), "{}", ran.text);
    let profile = scratch.read("mwi-ttf.yaml");
    for value in [
        "transport: udp",
        "min_expires: 3s",
        "max_expires: 3000s",
        "t1: 200ms",
        "t2: 800ms",
        "1.3/2: true",
        "video: true",
    ] {
        assert!(
            profile.lines().any(|line| line.starts_with(&format!("  {value} ")) && line.contains("# observed")),
            "{profile}"
        );
    }
    assert!(profile.contains("call: { duration: 3s }") && profile.contains("fax: { message: {} }"), "{profile}");
    assert!(
        scratch
            .run(&format!("--profile mwi-ttf.yaml --tp {FIRST}"))
            .exits(0)
            .results
            .to_string()
            .contains("Waiting: no")
    );

    scratch.run("--profile mwi-ttf.yaml --tp *N03_002 *N03_004 *N03_020 *N03_024").exits(0);
    shows(&scratch.page("out"), &["that the AS accepts 3 s observed", "summary lines yes observed", "udp (observed)"]);
    scratch.write("mwi-ttf.yaml", profile.replacen("min_expires: 3s", "min_expires: 4s", 1));
    scratch.run(&format!("--profile mwi-ttf.yaml --tp {FIRST}"));
    shows(&scratch.page("out"), &["that the AS accepts 4 s stated"]);
}

#[test]
fn the_probe_finds_a_minimum_that_is_not_named_and_uses_only_the_given_identity() {
    let (scratch, (server, log)) = (Scratch::new(), terse_server(DIAL));
    let ran = scratch.exec(&format!("{PROBE} {}", server.address));
    ran.exits(0).says("pixit.min_expires: 45s").says("pixit.max_expires: 1800s").says("pics.1.3/2: false");
    ran.says("users.account: \"sip:*97@lab.test\"").says("`pixit.t1` was not found");
    let requests: Vec<Wire> = log.all().into_iter().filter(|message| !message.is("SIP/2.0")).collect();
    assert!(requests.iter().all(|request| request.is("SUBSCRIBE") || request.is("REGISTER")));
    assert!(requests.iter().all(|request| request.header("From").contains("sip:u1@lab.test")));
    let calls = |ended: bool| {
        let of_kind = |request: &&Wire| match request.header("Expires").parse::<u32>().unwrap() {
            0 => ended,
            asked => !ended && asked >= 45,
        };
        requests
            .iter()
            .filter(of_kind)
            .map(|request| request.header("Call-ID"))
            .collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!(calls(false), calls(true), "every subscription is ended again");
    scratch
        .exec("check --profile mwi-ttf.yaml")
        .exits(0)
        .says("ok      users.account")
        .says("ok      pixit.min_expires");
}

#[test]
fn the_probe_stays_below_a_flood_guard() {
    let times = Log::new();
    let seen = times.clone();
    let (server, _) = sip_server(move |request, via| {
        if request.is("SUBSCRIBE") && request.header("Authorization").is_empty() {
            seen.add(std::time::Instant::now());
            return vec![request.response(
                "401 Unauthorized",
                "WWW-Authenticate: Digest realm=\"a\", nonce=\"b\"\r\n",
                "",
            )];
        }
        if !request.is("SIP/2.0") {
            seen.add(std::time::Instant::now());
        }
        let is_brief = (1..1000).contains(&request.header("Expires").parse().unwrap_or(0));
        if request.is("SUBSCRIBE") && is_brief {
            vec![request.response("423 Interval Too Brief", "", "")]
        } else {
            request.served(via)
        }
    });
    let scratch = Scratch::new();
    let ran = scratch.finish(scratch.command(&format!("{PROBE} {}", server.address)).env("MWI_PASSWORD", "any"));
    ran.exits(0).says("pixit.min_expires: 1000s");
    // Kamailio's pike module, as it is shipped, bans a source after 16 requests in 2 s.
    let times = times.all();
    assert!(times.len() > 32 && times.windows(16).all(|burst| burst[15] - burst[0] > Duration::from_secs(2)));
}

#[test]
fn the_probe_tries_tcp_and_asks_for_a_password() {
    let scratch = Scratch::new();
    scratch.write(
        "as.yaml",
        "iut: { role: as, transport: tcp }\nusers: { challenged: { uri: u1@lab.test, password: sesame } }",
    );
    let server = scratch.serve("as --profile as.yaml");
    let tcp_only = server.address;
    let probe = |file: &str| scratch.command(&format!("{PROBE} tcp:{tcp_only} {file}"));
    scratch.finish(probe("a.yaml").env_remove("MWI_PASSWORD")).exits(3).says("export it as MWI_PASSWORD");
    scratch.finish(probe("b.yaml").env("MWI_PASSWORD", "wrong")).exits(3).says("rejects the credentials");
    scratch.finish(probe("p.yaml").env("MWI_PASSWORD", "sesame")).exits(0).says("a SUBSCRIBE gets 401");
    assert!(!scratch.read("p.yaml").contains("sesame"));
    let mut run = scratch.command("run --profile p.yaml --tp *N03_001 *N03_007 --out out");
    scratch.finish(run.env("MWI_PASSWORD", "sesame")).exits(0).says("over TCP");

    let only_tcp = Mock::tcp(|mut stream, _| {
        let via = format!("SIP/2.0/TCP {}", stream.local_addr().unwrap());
        while let Some(request) = Wire::read(&mut stream) {
            std::io::Write::write_all(&mut stream, request.served(&via).concat().as_bytes()).unwrap();
        }
    });
    scratch.exec(&format!("{PROBE} {} c.yaml", only_tcp.address)).exits(0).says("iut.transport: tcp");
}

#[test]
fn the_probe_writes_nothing_where_nobody_answers_and_sends_nothing_in_vain() {
    let scratch = Scratch::new();
    scratch.exec(&format!("{PROBE} {}", free_address())).exits(3).says("no AS answers").says("over TCP");
    assert!(!scratch.path("mwi-ttf.yaml").exists());
    let (server, log) = terse_server(DIAL);
    scratch.write("mwi-ttf.yaml", "mine");
    scratch.exec(&format!("{PROBE} {}", server.address)).exits(2).says("exists already");
    scratch.exec(&format!("init a.yaml --probe --target {}", server.address)).exits(2).says("--user");
    scratch.exec(&format!("init a.yaml --probe --user u1 --target {}", server.address)).exits(2).says("has no domain");
    assert!(log.all().is_empty());
}

#[test]
fn a_wrong_value_is_named_by_the_failure_and_by_check() {
    let (scratch, (server, _)) = (Scratch::new(), terse_server(DIAL));
    scratch.outside_as(server.address, "", "users: { served: u1@lab.test }\npixit: { min_expires: 30s }");
    scratch.try_out("MWI_N03_003").exits(1).says("`pixit.min_expires`");
    scratch.try_out("MWI_N03_002").exits(1).says("`pixit.max_expires`, which is 7200 s by default");
    let check = "{ request: NOTIFY, body: { Message-Account: { uri: '${identities}' } } }";
    scratch.write("tp/a.yaml", format!("id: A\ntitle: a\niut: as\nsteps: [use: subscribe, expect: {check}]"));
    scratch.try_out("A --tp-dir tp").exits(1).says("`users.account`, which is sip:mailbox@lab.test by default");
    let checked = scratch.exec("check --profile p.yaml");
    checked.exits(3).says("failed  pixit.min_expires is 30 s").says("differs pixit.max_expires");
    checked.says("users.account is sip:mailbox@lab.test").says("the Message-Account sip:*97@lab.test");
}

#[test]
fn check_tells_a_late_notify_from_none() {
    let server = Mock::udp(|socket, bytes, source| {
        let request = Wire(String::from_utf8_lossy(bytes).into_owned());
        for (at, reply) in
            request.served(&format!("SIP/2.0/UDP {}", socket.local_addr().unwrap())).into_iter().enumerate()
        {
            let (socket, delay) = (
                socket.try_clone().unwrap(),
                Duration::from_secs(if at == 1 && request.header("Expires") != "0" { 4 } else { 0 }),
            );
            std::thread::spawn(move || {
                std::thread::sleep(delay);
                let _ = socket.send_to(reply.as_bytes(), source);
            });
        }
    });
    let scratch = Scratch::new();
    scratch.outside_as(server.address, "", "users: { served: u1@lab.test }\npixit: { notify_timeout: 1s }");
    scratch
        .exec("check --profile p.yaml")
        .exits(3)
        .says("failed  pixit.notify_timeout is 1 s")
        .says("the first NOTIFY took");
}

#[test]
fn an_as_without_a_minimum_gets_a_steady_one_and_no_test_of_its_refusal() {
    let (scratch, (server, _)) = (Scratch::new(), sip_server(Wire::served));
    scratch.exec(&format!("{PROBE} {} p.yaml", server.address)).exits(0).says("pixit.min_expires: 5s");
    let ran = scratch.try_out("MWI_N03_003 MWI_N03_004");
    assert_eq!(ran.exits(0).case("MWI_N03_004")["verdict"], "not-applicable");
}

#[test]
fn the_probed_profile_loads_whatever_the_server_answered() {
    let (scratch, summary) = (Scratch::new(), "Messages-Waiting: no\r\nMessage-Account: http://lab.test/box\r\n");
    let (server, _) = terse_server(summary);
    scratch.exec(&format!("{PROBE} {} p.yaml", server.address)).exits(0).says("is no SIP or tel URI");
    scratch.try_out(FIRST).exits(0);
}
