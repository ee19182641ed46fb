//! The tester as the registrar of a phone that mixes UDP and TCP, as VoLTE phones do.

use std::io::Write;
use std::net::{SocketAddr, TcpStream};

use crate::support::mocks::{Log, Mock, Wire, first};
use crate::support::{Ran, Scratch};

const EVENT: &str = "Event: message-summary\r\nAccept: application/simple-message-summary\r\n";

/// A request with Expires 600, or as the second of its kind with Expires 0.
fn request(start: &str, own: SocketAddr, transport: &str, to: &str, more: &str, is_last: bool) -> String {
    let method = start.split(' ').next().unwrap();
    let (sequence, expires) = if is_last { (2, 0) } else { (1, 600) };
    format!(
        "{start} SIP/2.0\r\nVia: SIP/2.0/{transport} {own};branch=z9hG4bK{method}{sequence}\r\nMax-Forwards: 70\r\n\
         From: <sip:ann@home1.net>;tag=1\r\nTo: {to}\r\nCall-ID: {method}\r\nCSeq: {sequence} {method}\r\n\
         Contact: <sip:ann@{own}>\r\nExpires: {expires}\r\n{more}Content-Length: 0\r\n\r\n"
    )
}

/// Runs MWI_U01_005 with a phone that registers and subscribes over UDP, and de-registers over a connection that it
/// then closes. Gives all that the phone has received.
fn log_off(unsubscribes: bool) -> (Ran, Vec<Wire>) {
    const OWN: &str = "<sip:ann@home1.net>";
    let received = Log::new();
    let log = received.clone();
    let (mut proxy, mut dialog) = (String::new(), String::new());
    let phone = Mock::udp(move |socket, bytes, _| {
        let (message, own) = (Wire(String::from_utf8_lossy(bytes).into_owned()), socket.local_addr().unwrap());
        let register =
            |transport, is_last| request("REGISTER sip:home1.net", own, transport, OWN, "Supported: path\r\n", is_last);
        if let Some(address) = message.0.strip_prefix("start ") {
            proxy = address.trim().to_owned();
        }
        let send = |text: String| socket.send_to(text.as_bytes(), &proxy).map(drop).unwrap();
        log.add(message.clone());
        match message.header("CSeq") {
            _ if message.is("start") => send(register("UDP", false)),
            "1 REGISTER" => send(request("SUBSCRIBE sip:ann@home1.net", own, "UDP", OWN, EVENT, false)),
            "1 SUBSCRIBE" => dialog = message.header("To").to_owned(),
            _ if message.is("logoff") => {
                let mut stream = TcpStream::connect(&proxy).unwrap();
                if unsubscribes {
                    send(request("SUBSCRIBE sip:scscf.3gpp.org", own, "UDP", &dialog, EVENT, true));
                }
                stream.write_all(register("TCP", true).as_bytes()).unwrap();
                log.add(Wire::read(&mut stream).expect("the de-registration got no answer"));
            }
            _ if !message.is("SIP/2.0") => send(message.response("200 OK", "", "").replace(";tag=mock", "")),
            _ => {}
        }
    });
    let scratch = Scratch::new();
    let port = phone.address.port();
    scratch.script("tell", &format!(r#"exec bash -c "echo $1 $MWI_PROXY >/dev/udp/127.0.0.1/{port}""#));
    scratch.write(
        "p.yaml",
        "iut: { role: ue }\nusers: { served: ann@home1.net }\npixit: { response_timeout: 3s, notify_timeout: 3s }\n\
         actions: { start: { command: [./tell, start] }, logoff: { command: [./tell, logoff] } }",
    );
    let ran = scratch.try_out("MWI_U01_005");
    drop(phone);
    (ran, received.all())
}

#[test]
fn a_registration_gets_a_path_and_a_deregistration_at_the_very_end_its_answer() {
    let (ran, received) = log_off(true);
    ran.exits(0);
    let proxy = first(&received, "start").0.trim().trim_start_matches("start ");
    assert_eq!(first(&received, "SIP/2.0 200").header("Path"), format!("<sip:term@{proxy};lr>"));
    let answer = received.iter().find(|message| message.header("CSeq") == "2 REGISTER").unwrap();
    assert!(answer.is("SIP/2.0 200") && answer.header("Contact").is_empty(), "{answer:?}");
}

#[test]
fn a_connection_that_was_closed_in_order_excuses_no_missing_subscribe() {
    let (ran, _) = log_off(false);
    ran.exits(1).says("no SUBSCRIBE came");
    assert!(ran.case("MWI_U01_005")["timeline"].to_string().contains("closed"), "{}", ran.text);
}
