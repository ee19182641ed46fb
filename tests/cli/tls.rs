//! Trust in both directions, against a TLS server with a CA of its own.

use std::io::Write;
use std::sync::Arc;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::pki_types::PrivateKeyDer;
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig, ServerConnection, StreamOwned};

use crate::actions::act;
use crate::mocks::{Log, Mock, Wire};
use crate::profiles::FIRST;
use crate::support::Scratch;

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
    #[expect(deprecated, reason = "the product is built with ring alone")]
    fn serve(&self, scratch: &Scratch, name: &str, mutual: bool) -> (Mock, Log<Option<String>>) {
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let mut roots = RootCertStore::empty();
        roots.add(self.0.der().clone()).unwrap();
        let clients = match mutual {
            true => WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone()).build().unwrap(),
            false => WebPkiClientVerifier::no_client_auth(),
        };
        let (certificate, key) = self.issue(scratch, name);
        let config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_client_cert_verifier(clients)
            .with_single_cert(vec![certificate.der().clone()], PrivateKeyDer::Pkcs8(key.serialize_der().into()));
        let (config, names) = (Arc::new(config.unwrap()), Log::new());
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
