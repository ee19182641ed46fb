//! Files as people save them, limits, and text that must stay text.

use crate::support::{SHORT_TIMERS, Scratch};

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[test]
fn every_encoding_gives_the_same_run() {
    let scratch = Scratch::new();
    let profile = "---\niut:\n  role: AS\n  name: Büro €\n  transport: UDP\n  bundled: Yes\npixit:\n  min_expires: 1 min\nusers:\n  served: <ann@home1.net>\n";
    let purpose = scratch.exec("show MWI_N03_003 --yaml").text.replace("title: ", "title: Büro € ");
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.replace('\n', "\r\n").into_bytes(),
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        |text| utf16(text, u16::to_le_bytes),
        |text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ];
    for encode in encodings {
        scratch.write("p.yaml", encode(profile));
        scratch.write("tp/a.yaml", encode(&purpose));
        let ran = scratch.run("--profile p.yaml --tp-dir tp --tp MWI_N03_003");
        assert_eq!(ran.exits(0).says("Büro € The minimum").results["iuts"][0]["name"], "Büro €");
        let subscribe = ran.case("MWI_N03_003")["timeline"][0]["text"].as_str().unwrap();
        assert!(subscribe.starts_with("SUBSCRIBE sip:ann@home1.net ") && subscribe.contains("Expires: 60\r\n"));
    }
}

#[test]
fn another_code_page_is_refused_and_not_garbled() {
    let scratch = Scratch::new();
    let cyrillic = |text: &str| encoding_rs::WINDOWS_1251.encode(text).0.into_owned();
    scratch.write("p.yaml", cyrillic("version: '1'\niut: { role: as, bundled: true, name: Почта }"));
    scratch.run("--profile p.yaml").exits(2).says("p.yaml:2:").says("save the file as UTF-8");
    scratch.write("p.yaml", ["# \niut: { role: as, bundled: true, name: Büro".as_bytes(), b" \xe9 }"].concat());
    scratch.run("--profile p.yaml").exits(2).says("p.yaml:2:");
    scratch.write("p.yaml", cyrillic("version: '1'\niut: { role: as, bundled: true } # Почта"));
    scratch.run("--profile p.yaml --tp MWI_N03_001").exits(0);
}

#[test]
fn a_wrong_profile_stops_the_run_before_any_packet() {
    let (scratch, iut) = (Scratch::new(), std::net::UdpSocket::bind("127.0.0.1:0").unwrap());
    scratch.write("p.yaml", format!("iut:\n  role: as\n  address: {}\n  trasnport: udp\n", iut.local_addr().unwrap()));
    scratch.run("--profile p.yaml").exits(2).says("p.yaml:4:").says("did you mean `transport`?");
    iut.set_nonblocking(true).unwrap();
    assert!(iut.recv(&mut [0; 16]).is_err() && !scratch.path("out").exists());
}

#[test]
fn what_is_beyond_a_limit_is_refused() {
    let scratch = Scratch::new();
    let nested = format!("steps: {}{}", "[{given: ".repeat(200), "}]".repeat(200));
    for (file, text, cause) in [
        ("p.yaml", format!("# {}", "x".repeat(2 << 20)), "limit of 1 MiB"),
        (
            "p.yaml",
            "iut: { role: as, bundled: true }\nusers: { served: 'u{1..100001}@b' }".to_owned(),
            "limit of 100000 users",
        ),
        ("tp/a.yaml", nested, "limit"),
        ("tp/fragments/loop.yaml", "steps: [use: loop]".to_owned(), "does one use itself"),
    ] {
        scratch.write("p.yaml", "iut: { role: as, bundled: true }");
        scratch.write("tp/a.yaml", "id: A\ntitle: a\niut: as\nsteps: [use: loop]");
        scratch.write(file, text);
        scratch.run("--profile p.yaml --tp-dir tp").exits(2).says(cause);
    }
}

#[test]
fn text_stays_text_and_passwords_stay_secret() {
    let scratch = Scratch::new();
    scratch.script("deposit.sh", r#"printf '%s' "$MWI_USER" > user; printf '\033[2J<b>&%s' "$MWI_PASSWORD"; exit 1"#);
    let users =
        "users: { served: 'a$(id);*@home1.net', challenged: { uri: c@home1.net, password: { env: MWI_PASSWORD } } }";
    let iut = r#"iut: { role: as, bundled: true, name: "\e[31m</script>" }"#;
    scratch.write(
        "p.yaml",
        format!("{iut}\n{SHORT_TIMERS}{users}\nactions: {{ deposit: {{ command: [./deposit.sh] }} }}"),
    );
    let ran = scratch.finish(
        scratch.command("run -vv --profile p.yaml --tp *N03_007 *N03_019 --out out").env("MWI_PASSWORD", "hunter2!"),
    );
    assert_eq!(ran.exits(3).says("<b>&***").case("MWI_N03_007")["verdict"], "pass");
    assert_eq!(scratch.read("user"), "sip:a$(id);*@home1.net");
    for text in ["results.json", "junit.xml", "report.html", "summary.md"]
        .map(|file| scratch.read(&format!("out/{file}")))
        .iter()
        .chain([&ran.text])
    {
        assert!(!text.contains("hunter2") && !text.contains('\x1b'), "{text}");
    }
    roxmltree::Document::parse(&scratch.read("out/junit.xml")).unwrap();
}
