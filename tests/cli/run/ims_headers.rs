//! What the tester sends in the place of an IMS core, and how a large request travels.

use std::io::Write;
use std::net::TcpListener;

use crate::support::Scratch;
use crate::support::mocks::{Wire, first, sip_server};
use crate::support::profiles::FIRST;

#[test]
fn as_p_cscf_it_completes_a_register() {
    let aka = "aka: { k: 465b5ce8b199b49faa5f0a2ee238a6bc, opc: cd63cb71954a9f4e48a5994e37a02baf }";
    for (secret, marks) in [(aka, ["no", "yes", "yes"]), ("password: p", ["", "ip-assoc-pending", "ip-assoc-yes"])] {
        let scratch = Scratch::new();
        scratch.write(
            "p.yaml",
            format!("iut: {{ role: scscf, bundled: true }}\nusers: {{ served: {{ uri: u@lab.test, {secret} }} }}"),
        );
        let ran = scratch.try_out("MWI_N01_001");
        let mut registers = Wire::of_case(ran.exits(0).case("MWI_N01_001"));
        registers.retain(|message| message.is("REGISTER"));
        let mark = |register: &Wire| {
            let rest = register.header("Authorization").split("integrity-protected=").nth(1);
            rest.unwrap_or_default().trim_matches('"').to_owned()
        };
        assert_eq!(registers.iter().map(mark).collect::<Vec<_>>(), marks);
        for register in &registers {
            assert_eq!((register.header("Require"), register.header("P-Visited-Network-ID")), ("path", "\"lab.test\""));
            assert!(
                register.header("Path").ends_with(";lr>")
                    && register.header("P-Charging-Vector").starts_with("icid-value=")
            );
        }
    }
}

#[test]
fn on_isc_it_registers_as_third_party_and_names_the_served_user() {
    let ((server, log), scratch) = (sip_server(Wire::served), Scratch::new());
    let rest = "users: { served: u@lab.test }\nactions: { deposit: { message: {} } }\n\
                tester: { third_party_register: true, headers: { X-Who: '${user} ${user_name} ${domain} ${other}' } }";
    super::actions::act(scratch.outside_as(server.address, "", rest), "use: subscribe, deposit: {}")
        .exits(3)
        .says(super::actions::NO_MAILBOX);
    let seen = log.all();
    let (register, last) = (&seen[0], seen.last().unwrap());
    assert_eq!(register.first_line(), format!("REGISTER sip:{} SIP/2.0", server.address));
    assert_eq!((register.header("To"), register.headers("Via").len()), ("<sip:u@lab.test>", 1));
    assert!(register.header("From").starts_with("<sip:127.0.0.1:") && register.header("Expires") == "3600");
    assert!(last.is("REGISTER") && last.header("Expires") == "0", "{last:?}");
    let subscribe = first(&seen, "SUBSCRIBE");
    assert_eq!(subscribe.header("P-Served-User"), "<sip:u@lab.test>;sescase=orig;regstate=reg");
    assert_eq!(subscribe.header("X-Who"), "sip:u@lab.test u lab.test ${other}");
    assert_eq!(first(&seen, "MESSAGE").header("P-Served-User"), "<sip:u@lab.test>;sescase=term;regstate=reg");
}

fn padded() -> String {
    format!("tester: {{ headers: {{ X-Padding: {} }} }}", "x".repeat(1300))
}

#[test]
fn a_large_request_moves_to_tcp() {
    let ((server, datagrams), scratch) = (sip_server(Wire::served), Scratch::new());
    let listener = TcpListener::bind(server.address).unwrap();
    let streamed = std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        let serve = || {
            let message = Wire::read(&mut stream)?;
            stream.write_all(message.served("SIP/2.0/TCP mock.test").concat().as_bytes()).ok().map(|()| message)
        };
        std::iter::from_fn(serve).collect::<Vec<_>>()
    });
    scratch.outside_as(server.address, "", &padded()).try_out(FIRST).exits(0);
    assert!(first(&streamed.join().unwrap(), "SUBSCRIBE").header("Via").starts_with("SIP/2.0/TCP "));
    assert!(datagrams.all().is_empty());
}

#[test]
fn a_large_request_stays_on_udp_where_no_connection_stands() {
    use socket2::{Domain, Socket, Type};
    for drops_syn in [false, true] {
        let ((server, datagrams), scratch) = (sip_server(Wire::served), Scratch::new());
        // A listener whose queue is full drops a SYN, as a firewall would.
        let _full = drops_syn.then(|| {
            let listener = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
            listener.bind(&server.address.into()).and_then(|()| listener.listen(0)).unwrap();
            (std::net::TcpStream::connect(server.address).unwrap(), listener)
        });
        scratch.outside_as(server.address, "", &padded()).try_out(FIRST).exits(0);
        assert!(first(&datagrams.all(), "SUBSCRIBE").header("Via").starts_with("SIP/2.0/UDP "));
    }
}
