//! Trust in both directions, against a TLS server with a CA of its own.

use std::io::{Read, Write};
use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair, SanType};
use rustls::pki_types::PrivateKeyDer;
use rustls::server::WebPkiClientVerifier;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{RootCertStore, ServerConfig, ServerConnection, StreamOwned};

use super::actions::act;
use crate::support::Scratch;
use crate::support::mocks::{Log, Mock, Wire, first};
use crate::support::profiles::FIRST;

struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    /// Writes NAME.pem.
    fn new(scratch: &Scratch, name: &str) -> Self {
        let mut params = CertificateParams::default();
        params.distinguished_name.push(DnType::CommonName, name);
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        let issuer = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        scratch.write(&format!("{name}.pem"), issuer.pem());
        Self(issuer)
    }

    /// Writes NAME.pem and NAME.key.
    fn issue(&self, scratch: &Scratch, name: &str) -> (rcgen::Certificate, KeyPair) {
        let key = KeyPair::generate().unwrap();
        let certificate = CertificateParams::new([name.to_owned()]).unwrap().signed_by(&key, &self.0).unwrap();
        scratch.write(&format!("{name}.pem"), certificate.pem());
        scratch.write(&format!("{name}.key"), key.serialize_pem());
        (certificate, key)
    }

    /// A notifier and web server with a certificate for this name, and the server names that its clients asked for.
    fn serve(&self, scratch: &Scratch, name: &str, mutual: bool) -> (Mock, Log<Option<String>>) {
        let (certificate, key) = self.issue(scratch, name);
        self.serve_with(certificate.der().to_vec(), &key, mutual)
    }

    #[expect(deprecated, reason = "the product is built with ring alone")]
    fn serve_with(&self, certificate: Vec<u8>, key: &KeyPair, mutual: bool) -> (Mock, Log<Option<String>>) {
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let mut roots = RootCertStore::empty();
        roots.add(self.0.der().clone()).unwrap();
        let clients = match mutual {
            true => WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone()).build().unwrap(),
            false => WebPkiClientVerifier::no_client_auth(),
        };
        let key = provider.key_provider.load_private_key(PrivateKeyDer::Pkcs8(key.serialize_der().into())).unwrap();
        let config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(clients)
            .with_cert_resolver(Arc::new(SingleCertAndKey::from(CertifiedKey::new(vec![certificate.into()], key))));
        let (config, names) = (Arc::new(config), Log::new());
        let log = names.clone();
        let mock = Mock::tcp(move |stream, _| {
            let mut stream = StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), stream);
            while let Some(request) = Wire::read(&mut stream) {
                log.add(stream.conn.server_name().map(str::to_owned));
                let answer = match request.is("POST") {
                    true => "HTTP/1.1 204 No Content\r\n\r\n".to_owned(),
                    false => request.served("SIP/2.0/TLS mock.test").concat(),
                };
                let _ = stream.write_all(answer.as_bytes());
            }
            // Closing with unread bytes would reset the connection, and the alert might be lost.
            let _ = std::io::copy(&mut stream.sock, &mut std::io::sink());
        });
        (mock, names)
    }
}

fn with_tls<'a>(scratch: &'a Scratch, server: &Mock, keys: &str) -> &'a Scratch {
    scratch.outside_as(server.address, &format!("transport: tls, tls: {{ {keys} }}"), "")
}

#[test]
fn an_own_ca_and_the_server_name_are_trusted_and_the_capture_is_readable() {
    let scratch = Scratch::new();
    let (server, names) = Authority::new(&scratch, "ca").serve(&scratch, "as.lab.test", false);
    with_tls(&scratch, &server, "ca: ca.pem, server_name: as.lab.test").try_out(FIRST).exits(0);
    assert_eq!(names.all()[0].as_deref(), Some("as.lab.test"));
    assert!(scratch.read("out/capture.pcapng").contains("SUBSCRIBE sip:"));
}

#[test]
fn a_certificate_is_verified_unless_that_is_switched_off() {
    let scratch = Scratch::new();
    let (server, names) = Authority::new(&scratch, "ca").serve(&scratch, "as.lab.test", false);
    Authority::new(&scratch, "other");
    for (keys, remedy) in [
        ("ca: other.pem, server_name: as.lab.test", "`iut.tls.ca`"),
        ("server_name: as.lab.test", "`iut.tls.ca`"),
        ("ca: ca.pem, server_name: other.lab.test", "`iut.tls.server_name`"),
        ("ca: ca.pem", "`iut.tls.server_name`"),
    ] {
        with_tls(&scratch, &server, keys).is_unreachable(&["invalid peer certificate", remedy]);
    }
    assert!(names.all().is_empty(), "no request may reach a server that is not trusted");
    with_tls(&scratch, &server, "verify: false").try_out(FIRST).exits(0).says("certificate was not verified");
}

#[test]
fn a_client_certificate_is_shown_and_its_lack_is_explained() {
    let scratch = Scratch::new();
    let authority = Authority::new(&scratch, "ca");
    let (server, _) = authority.serve(&scratch, "as.lab.test", true);
    authority.issue(&scratch, "tester");
    let trust = "ca: ca.pem, server_name: as.lab.test";
    with_tls(&scratch, &server, trust).is_unreachable(&["the IUT refused the tester", "`iut.tls.certificate`"]);
    with_tls(&scratch, &server, &format!("{trust}, certificate: tester.pem, key: tester.key")).try_out(FIRST).exits(0);
    let mismatched = format!("{trust}, certificate: tester.pem, key: as.lab.test.key");
    with_tls(&scratch, &server, &mismatched).try_out(FIRST).exits(2).says("belong together");
    with_tls(&scratch, &server, "ca: missing.pem")
        .try_out(FIRST)
        .exits(2)
        .says("p.yaml:1:")
        .says("no file missing.pem");
    with_tls(&scratch, &server, "ca: tester.key").try_out(FIRST).exits(2).says("no certificate found");
}

#[test]
fn a_port_without_tls_is_named_as_such() {
    let server = Mock::tcp(|mut stream, _| {
        let _ = stream.write_all(b"SIP/2.0 400 Bad Request\r\n\r\n");
        let _ = std::io::copy(&mut stream, &mut std::io::sink());
    });
    with_tls(&Scratch::new(), &server, "verify: false").is_unreachable(&["check that this port speaks TLS"]);
}

#[test]
fn an_https_action_trusts_only_its_ca() {
    let scratch = Scratch::new();
    let (web, requests) = Authority::new(&scratch, "ca").serve(&scratch, "127.0.0.1", false);
    Authority::new(&scratch, "other");
    let clear = |ca: &str| {
        let action = format!("actions: {{ clear: {{ http: {{ url: 'https://{}/', ca: {ca} }} }} }}", web.address);
        act(scratch.bundled_as("", &action), "clear: {}")
    };
    clear("other.pem").exits(3).says("invalid peer certificate").says("check the action's `url` and `ca`");
    clear("ca.pem").exits(0);
    assert_eq!(requests.all().len(), 1);
}

fn named(common_name: &str, alternatives: &[&str]) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name.push(DnType::CommonName, common_name);
    params.is_ca = IsCa::ExplicitNoCa;
    let alternative = |name: &&str| {
        let kind = if name.contains(':') { SanType::URI } else { SanType::DnsName };
        kind((*name).try_into().unwrap())
    };
    params.subject_alt_names = alternatives.iter().map(alternative).collect();
    params
}

#[test]
fn a_sip_uri_or_a_common_name_alone_names_the_server() {
    let scratch = Scratch::new();
    let (authority, key) = (Authority::new(&scratch, "ca"), KeyPair::generate().unwrap());
    for (common_name, alternatives, accepted) in [
        ("x", &["sip:Lab.Test"][..], true),
        ("lab.test", &[], true),
        ("other.test", &[], false),
        ("*.test", &[], false),
        ("lab.test", &["other.test"], false),
        ("lab.test", &["sip:ann@lab.test", "sips:lab.test", "https://lab.test"], false),
    ] {
        let certificate = named(common_name, alternatives).signed_by(&key, &authority.0).unwrap();
        let (server, _) = authority.serve_with(certificate.der().to_vec(), &key, false);
        let ran = with_tls(&scratch, &server, "ca: ca.pem, server_name: lab.test").try_out(FIRST);
        if accepted {
            ran.exits(0)
        } else {
            ran.exits(3).says("`iut.tls.server_name`")
        };
    }
}

#[test]
fn a_name_that_only_the_rules_of_the_web_match_is_taken_with_a_note() {
    let scratch = Scratch::new();
    let (authority, key) = (Authority::new(&scratch, "ca"), KeyPair::generate().unwrap());
    for (alternatives, is_noted) in [
        (&["*.lab.test"][..], true),
        (&["sip:other.test", "as.lab.test"], true),
        (&["*.lab.test", "as.lab.test"], false),
        (&["*.lab.test", "sip:as.lab.test"], false),
    ] {
        let certificate = named("x", alternatives).signed_by(&key, &authority.0).unwrap();
        let (server, _) = authority.serve_with(certificate.der().to_vec(), &key, false);
        with_tls(&scratch, &server, "ca: ca.pem, server_name: as.lab.test").try_out(FIRST).exits(0);
        assert_eq!(scratch.read("out/report.html").contains("RFC 5922 7 would refuse"), is_noted, "{alternatives:?}");
    }
}

#[test]
fn a_sips_user_has_a_sips_contact_and_without_tls_a_note() {
    let scratch = Scratch::new();
    let users = "users: { served: 'sips:ann@lab.test' }";
    let ran = scratch.bundled_as("transport: tls", users).try_out(FIRST);
    let case = ran.exits(0).case(FIRST);
    let messages = Wire::of_case(case);
    assert!(first(&messages, "SUBSCRIBE sips:").header("Record-Route").starts_with("<sips:"));
    assert!(first(&messages, "SUBSCRIBE sips:").header("Contact").starts_with("<sips:ann"));
    assert!(first(&messages, "NOTIFY").is("NOTIFY sips:") && case["warnings"].as_array().unwrap().is_empty(), "{case}");
    assert!(!scratch.reports().contains("which need TLS"));
    scratch.bundled_as("", users).try_out(FIRST).exits(0);
    assert!(scratch.read("out/report.html").contains("which need TLS"));
}

#[test]
fn an_https_action_trusts_a_self_signed_certificate_that_is_marked_as_a_cas() {
    let scratch = Scratch::new();
    let (authority, key) = (Authority::new(&scratch, "ca"), KeyPair::generate().unwrap());
    for (host, ca, code) in [("127.0.0.1", "own.pem", 0), ("127.0.0.1", "ca.pem", 3), ("127.0.0.2", "own.pem", 3)] {
        let mut params = CertificateParams::new([host.to_owned()]).unwrap();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        let certificate = params.self_signed(&key).unwrap();
        scratch.write("own.pem", certificate.pem());
        let (web, requests) = authority.serve_with(certificate.der().to_vec(), &key, false);
        let action = format!("actions: {{ clear: {{ http: {{ url: 'https://{}/', ca: {ca} }} }} }}", web.address);
        act(scratch.bundled_as("", &action), "clear: {}").exits(code);
        assert_eq!(requests.all().is_empty(), code != 0);
    }
}

#[test]
fn a_self_signed_certificate_can_be_its_own_ca_while_it_is_valid() {
    let scratch = Scratch::new();
    let (authority, key) = (Authority::new(&scratch, "ca"), KeyPair::generate().unwrap());
    for (last_year, ca, code) in [(2999, "own.pem", 0), (2999, "ca.pem", 3), (2001, "own.pem", 3)] {
        let mut params = named("x", &["lab.test"]);
        (params.is_ca, params.not_after) =
            (IsCa::Ca(BasicConstraints::Unconstrained), rcgen::date_time_ymd(last_year, 1, 1));
        let certificate = params.self_signed(&key).unwrap();
        scratch.write("own.pem", certificate.pem());
        let (server, _) = authority.serve_with(certificate.der().to_vec(), &key, false);
        with_tls(&scratch, &server, &format!("ca: {ca}, server_name: lab.test")).try_out(FIRST).exits(code);
    }
}

#[test]
fn without_verification_even_an_unreadable_certificate_is_taken() {
    let scratch = Scratch::new();
    let (server, _) = Authority::new(&scratch, "ca").serve_with(vec![0x30, 0], &KeyPair::generate().unwrap(), false);
    with_tls(&scratch, &server, "ca: ca.pem").is_unreachable(&["`iut.tls.verify: false`"]);
    with_tls(&scratch, &server, "verify: false").try_out(FIRST).exits(0);
}

#[test]
fn an_alert_at_the_first_message_is_put_down_to_the_cipher_suites() {
    const HANDSHAKE_FAILURE: [u8; 7] = [21, 3, 3, 0, 2, 2, 40];
    let server = Mock::tcp(|mut stream, _| {
        let _ = (stream.read(&mut [0; 16]), stream.write_all(&HANDSHAKE_FAILURE));
        let _ = std::io::copy(&mut stream, &mut std::io::sink());
    });
    with_tls(&Scratch::new(), &server, "verify: false")
        .is_unreachable(&["no cipher suite", "ECDHE-RSA-AES128-GCM-SHA256"]);
}
