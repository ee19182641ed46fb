//! How the tester fills a mailbox: by HTTP, by MESSAGE, by a call, and differently for each class.

use std::io::Write;

use crate::support::mocks::{Log, Mock, Wire, first, sip_server};
use crate::support::{BINARY, Ran, Scratch};

/// Needs escaping in a URL, a form, JSON and XML.
const TOKEN: &str = "s3<r&t \"1+1\"/x";

/// A mock keeps no mailbox, so a deposit cannot show.
pub const NO_MAILBOX: &str = "never showed";

/// Runs a test purpose that does nothing but these steps.
pub fn act(scratch: &Scratch, steps: &str) -> Ran {
    scratch.write(
        "own/act.yaml",
        format!("{{ id: ACT, title: Acts, iut: as, steps: [{steps}, silence: {{ dialog: target, for: 0 }}] }}"),
    );
    scratch.finish(scratch.command("run --profile p.yaml --tp-dir own --tp ACT --out out -vv").env("LAB_TOKEN", TOKEN))
}

/// A web server that answers with this status, and with the request as the body.
fn web_server(status: &'static str) -> (Mock, Log<Wire>) {
    let requests = Log::new();
    let log = requests.clone();
    let mock = Mock::tcp(move |mut stream, _| {
        let request = Wire::read(&mut stream).unwrap();
        log.add(request.clone());
        let head = format!(
            "HTTP/1.1 {status}\r\nLocation: /moved\r\nConnection: close\r\nContent-Length: {}",
            request.0.len()
        );
        write!(stream, "{head}\r\n\r\n{}", request.0).unwrap();
    });
    (mock, requests)
}

#[test]
fn http_escapes_each_value_for_its_place() {
    let (scratch, (web, requests)) = (Scratch::new(), web_server("200 OK"));
    let rest = r#"
users: { served: 'sip:a&b@lab.test' }
actions:
  deposit:
    http:
      url: http://WEB/boxes/${user}?key=${env.LAB_TOKEN}
      headers: { Authorization: "Bearer ${env.LAB_TOKEN}" }
      body: '{"class": "${class}", "urgent": ${urgent}, "key": "${env.LAB_TOKEN}"}'
  read: { http: { url: "http://WEB/read", body: "box=${user_name}&key=${env.LAB_TOKEN}" } }
  divert:
    http:
      method: put
      url: http://WEB/simservs.ngn.etsi.org/users/${user}/simservs.xml/~~/simservs/communication-diversion
      headers: { Content-Type: application/xcap-el+xml }
      body: <rule id="${service}" key="${env.LAB_TOKEN}"><target>${user}</target></rule>
  undivert: { http: { method: GET, url: "http://WEB/off/${service}" } }
  clear: { http: { method: DELETE, url: "http://WEB/boxes/${user_name}" } }"#;
    scratch.bundled_as("", &rest.replace("WEB", &web.address.to_string()));
    act(&scratch, "deposit: { class: fax, urgent: true }").exits(3).says(NO_MAILBOX);
    act(&scratch, "read: {}, divert: { service: cfb }").exits(0);
    let [deposit, clear, read, divert, undivert] = requests.all().try_into().unwrap();
    let (user, token) = ("sip%3Aa%26b%40lab.test", "s3%3Cr%26t%20%221%2B1%22%2Fx");
    assert_eq!(deposit.first_line(), format!("POST /boxes/{user}?key={token} HTTP/1.1"));
    assert_eq!(deposit.header("Authorization"), format!("Bearer {TOKEN}"));
    assert_eq!(deposit.header("Content-Type"), "application/json");
    let json: serde_json::Value = serde_json::from_str(deposit.body()).unwrap();
    assert_eq!(json, serde_json::json!({ "class": "fax-message", "urgent": true, "key": TOKEN }));
    assert_eq!(read.header("Content-Type"), "application/x-www-form-urlencoded");
    assert_eq!(read.body(), format!("box=a%26b&key={token}"));
    assert!(divert.is(&format!("PUT /simservs.ngn.etsi.org/users/{user}/simservs.xml/~~/simservs/")));
    let xml = roxmltree::Document::parse(divert.body()).unwrap();
    let rule = xml.root_element();
    assert_eq!((rule.attribute("id"), rule.attribute("key")), (Some("cfb"), Some(TOKEN)));
    assert_eq!(rule.first_child().unwrap().text(), Some("sip:a&b@lab.test"));
    assert_eq!((undivert.first_line(), clear.first_line()), ("GET /off/cfb HTTP/1.1", "DELETE /boxes/a%26b HTTP/1.1"));
}

#[test]
fn a_refused_http_action_is_inconclusive_and_shows_no_secret() {
    for status in ["500 Internal Server Error", "302 Found"] {
        let (scratch, (web, requests)) = (Scratch::new(), web_server(status));
        let http = format!(
            "url: 'http://{}/${{env.LAB_TOKEN}}', headers: {{ X-Api-Key: s3-written, X-Raw: '${{env.LAB_TOKEN}}' }}, \
             body: '[\"${{env.LAB_TOKEN}}\"]'",
            web.address
        );
        let ran = act(scratch.bundled_as("", &format!("actions: {{ read: {{ http: {{ {http} }} }} }}")), "read: {}");
        ran.exits(3).says(&format!("the action `read` failed: POST {}/*** was answered {status}", web.address));
        let written = ran.says("[\"***\"]").text.clone() + &scratch.reports();
        assert!(["s3<", "s3%", "s3&", "s3-"].iter().all(|start| !written.contains(start)), "{}", ran.text);
        assert_eq!(requests.all().len(), 1);
    }
}

#[test]
fn http_sends_the_urls_password_as_basic_and_then_as_a_digest() {
    use base64::Engine;
    use sha2::Digest;
    let requests = Log::new();
    let log = requests.clone();
    let web = Mock::tcp(move |mut stream, _| {
        let request = Wire::read(&mut stream).unwrap();
        log.add(request.clone());
        let field = |name| request.0.split(&format!(" {name}=")).nth(1).and_then(|rest| rest.split(['\r', ',']).next());
        let [count, cnonce, response] =
            ["nc", "cnonce", "response"].map(|name| field(name).unwrap_or("").trim_matches('"'));
        let hash =
            |text: String| sha2::Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        let (secret, target) = (hash(format!("a@b:xcap:{TOKEN}")), hash("PUT:/doc?x=1".into()));
        let proven =
            response == hash(format!("{secret}:n1:{count}:{cnonce}:auth:{target}")) && request.body() == "<a/>";
        let challenge = "Basic realm=\"b\", Digest realm=\"xcap\", nonce=\"n1\", qop=\"auth\", algorithm=SHA-256";
        let status = if proven { "200 OK" } else { "401 Unauthorized" };
        write!(stream, "HTTP/1.1 {status}\r\nWWW-Authenticate: {challenge}\r\nConnection: close\r\n\r\n{}", request.0)
            .unwrap();
    });
    let scratch = Scratch::new();
    let read = |password: &str, keys: &str| {
        let http = format!("method: PUT, url: 'http://a%40b:{password}@{}/doc?x=1', body: <a/>, {keys}", web.address);
        act(scratch.bundled_as("", &format!("actions: {{ read: {{ http: {{ {http} }} }} }}")), "read: {}")
    };
    read("${env.LAB_TOKEN}", "").exits(0);
    let basic = |password: &str| base64::engine::general_purpose::STANDARD.encode(format!("a@b:{password}"));
    assert_eq!(requests.all()[0].header("Authorization"), format!("Basic {}", basic(TOKEN)));
    read("${env.LAB_TOKEN}", "digest: true").exits(0);
    assert!(!requests.all()[2].0.to_lowercase().contains("authorization"));
    let refused = read("s3-wrong", "");
    refused.exits(3).says("was answered 401").says("USER:PASSWORD@");
    let written = refused.text + &scratch.reports();
    assert!(requests.all().len() == 6 && !written.contains("s3-wrong") && !written.contains(&basic("s3-wrong")));
}

#[test]
fn calls_and_messages_fill_the_bundled_mailbox_on_each_interface() {
    let check = |iut: &str| {
        let scratch = Scratch::new();
        let deposit =
            "actions: { deposit: { by_class: { voice: { call: { duration: 100ms } }, default: { message: {} } } } }";
        let ran = scratch.bundled_as(iut, deposit).try_out("MWI_N03_027 MWI_N03_028 MWI_N03_031");
        let sent =
            |id, method| Wire::of_case(ran.exits(0).case(id)).iter().filter(|message| message.is(method)).count();
        assert_eq!(["INVITE", "ACK", "BYE", "MESSAGE"].map(|method| sent("MWI_N03_027", method)), [2, 2, 2, 0]);
        assert_eq!(["INVITE", "MESSAGE"].map(|method| sent("MWI_N03_031", method)), [0, 2]);
    };
    std::thread::scope(|scope| {
        for iut in ["interface: isc", "interface: nni, transport: tls", "interface: gm, transport: tcp"] {
            scope.spawn(move || check(iut));
        }
    });
}

#[test]
fn a_call_plays_pcmu_and_presses_its_keys() {
    let packets = Log::new();
    let log = packets.clone();
    let media = Mock::udp(move |_, packet, _| log.add(packet.to_vec()));
    let sdp = format!(
        "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio {} RTP/AVP 0 96\r\n\
         a=rtpmap:96 telephone-event/8000\r\n",
        media.address.port()
    );
    let (server, log) = sip_server(move |request, via| match request.is("INVITE") {
        true => {
            let headers = "Contact: <sip:recorder@mock.test>\r\nContent-Type: application/sdp\r\n";
            vec![request.response("180 Ringing", "", ""), request.response("200 OK", headers, &sdp)]
        }
        false => request.served(via),
    });
    let scratch = Scratch::new();
    let call = "actions: { deposit: { call: { duration: 200ms, dtmf: '1#', uri: 'sip:vm-${user_name}@lab.test' } } }";
    act(scratch.outside_as(server.address, "", call), "deposit: { urgent: true }").exits(3).says(NO_MAILBOX);
    let seen = log.all();
    let invite = first(&seen, "INVITE sip:vm-user1@lab.test ");
    assert_eq!((invite.header("Message-Context"), invite.header("Priority")), ("voice-message", "urgent"));
    assert!(invite.body().contains("a=rtpmap:0 PCMU/8000"));
    first(&seen, "ACK sip:recorder@mock.test ");
    first(&seen, "BYE sip:recorder@mock.test ");
    let packets = packets.all();
    assert!(packets[..10].iter().all(|packet| packet[..2] == [0x80, 0] && packet.len() == 172));
    let sequence = |packet: &[u8]| u16::from_be_bytes([packet[2], packet[3]]);
    assert!(packets.windows(2).all(|pair| sequence(&pair[1]) == sequence(&pair[0]).wrapping_add(1)));
    let pressed: Vec<u8> = packets.iter().filter(|packet| packet[1] == 0x80 | 96).map(|packet| packet[12]).collect();
    assert_eq!(pressed, [1, 11]);
}

#[test]
fn a_refused_call_is_acknowledged_and_inconclusive() {
    let (server, log) = sip_server(|request, via| {
        if request.is("INVITE") { vec![request.response("486 Busy Here", "", "")] } else { request.served(via) }
    });
    let scratch = Scratch::new();
    let ran = act(scratch.outside_as(server.address, "", "actions: { deposit: { call: {} } }"), "deposit: {}");
    ran.exits(3).says("the action `deposit` failed: INVITE was answered 486");
    let sent = Wire::of_case(ran.case("ACT"));
    assert_eq!(first(&sent, "ACK").header("Via"), first(&log.all(), "INVITE").header("Via").split(',').next().unwrap());
}

#[test]
fn a_call_that_only_rings_is_cancelled() {
    let mut ringing = None;
    let (server, log) = sip_server(move |request, via| match request.first_line().split(' ').next() {
        Some("INVITE") => vec![ringing.insert(request.clone()).response("180 Ringing", "", "")],
        Some("CANCEL") => {
            let invite = ringing.as_ref().unwrap();
            vec![request.response("200 OK", "", ""), invite.response("487 Request Terminated", "", "")]
        }
        _ => request.served(via),
    });
    let scratch = Scratch::new();
    scratch.outside_as(server.address, "", "actions: { deposit: { call: {} } }\npixit: { action_timeout: 2s }");
    let ran = act(&scratch, "deposit: {}");
    ran.exits(3).says("INVITE got no final response within 2 s").says("`tester.rate`");
    let seen = log.all();
    let (invite, cancel) = (first(&seen, "INVITE"), first(&seen, "CANCEL"));
    assert!(invite.header("Via").starts_with(cancel.header("Via")) && cancel.header("To") == invite.header("To"));
    assert_eq!(cancel.header("CSeq"), invite.header("CSeq").replace("INVITE", "CANCEL"));
    first(&Wire::of_case(ran.case("ACT")), "ACK");
}

#[test]
fn a_class_without_a_means_is_inconclusive_and_a_command_may_serve_another() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    let command = format!("{{ command: ['{BINARY}', control, '{}'] }}", server.control.unwrap());
    scratch.outside_as(server.address, "", &format!("actions: {{ deposit: {{ by_class: {{ fax: {command} }} }} }}"));
    let ran = scratch.try_out("MWI_N03_021 MWI_N03_024");
    ran.exits(3).says("inconc[MWI_N03_021]: it needs a way to leave a voice-message");
    assert_eq!(ran.case("MWI_N03_024")["verdict"], "pass");
}

#[test]
fn declared_users_stand_in_for_a_divert_action() {
    let scratch = Scratch::new();
    let server = scratch.serve("as");
    let rest = "users: { diverted: { cfu: always@lab.test } }\nactions: { deposit: { message: {} } }\npixit: { silence: 200ms }";
    let ran = scratch.outside_as(server.address, "", rest).try_out("MWI_N04_001 MWI_N04_002 MWI_N04_003");
    ran.exits(3).says("inconc[MWI_N04_003]: it needs the diversion `cfb` switched on").says("`users.diverted.cfb`");
    for id in ["MWI_N04_001", "MWI_N04_002"] {
        assert_eq!(ran.case(id)["verdict"], "pass");
        first(&Wire::of_case(ran.case(id)), "SUBSCRIBE sip:always@lab.test ");
    }
}

#[test]
fn a_re_invite_is_answered_and_moves_the_audio_to_pcma() {
    let (before, packets) = (Mock::udp(|_, _, _| {}), Log::new());
    let log = packets.clone();
    let after = Mock::udp(move |_, packet, _| log.add(packet.to_vec()));
    let sdp = |media: &Mock, codec: u8| {
        let port = media.address.port();
        format!(
            "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio {port} RTP/AVP {codec}\r\n"
        )
    };
    let (answer, offer) = (sdp(&before, 0), sdp(&after, 8));
    let headers = "Contact: <sip:recorder@mock.test>\r\nContent-Type: application/sdp\r\n";
    let (server, log) = sip_server(move |request, via| match request.first_line().split(' ').next() {
        Some("INVITE") => vec![request.response("200 OK", headers, &answer)],
        Some("ACK") => vec![format!(
            "INVITE sip:caller@mock.test SIP/2.0\r\nVia: {via};branch=z9hG4bKmoved\r\nMax-Forwards: 70\r\nFrom: {}\r\n\
             To: {}\r\nCall-ID: {}\r\nCSeq: 1 INVITE\r\n{headers}Content-Length: {}\r\n\r\n{offer}",
            request.header("To"),
            request.header("From"),
            request.header("Call-ID"),
            offer.len(),
        )],
        _ => request.served(via),
    });
    let scratch = Scratch::new();
    let call = "actions: { deposit: { call: { duration: 1s } } }";
    act(scratch.outside_as(server.address, "", call), "deposit: {}").exits(3).says(NO_MAILBOX);
    let seen = log.all();
    let accepted = seen.iter().find(|message| message.is("SIP/2.0 200") && message.header("CSeq") == "1 INVITE");
    assert!(accepted.unwrap().body().contains("a=rtpmap:8 PCMA/8000"), "{seen:#?}");
    let packets = packets.all();
    assert!(!packets.is_empty() && packets.iter().all(|packet| packet[1] & 0x7f == 8));
}
