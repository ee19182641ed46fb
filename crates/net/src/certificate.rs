//! Whether a SIP server's certificate is trusted and names the server (RFC 5922 7).

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use mwi_sip::Uri;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use x509_cert::certificate::{CertificateInner, Raw};
use x509_cert::der::Decode;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::ext::pkix::name::GeneralName;

/// The certificates that the user trusts.
#[derive(Debug)]
pub(super) struct Anchors {
    certificates: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
}

impl Anchors {
    pub(crate) fn new(certificates: Vec<CertificateDer<'static>>) -> Arc<Self> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        Arc::new(Self { certificates, roots })
    }
}

/// Judges one handshake.
#[derive(Debug)]
pub(super) struct Verifier {
    /// `None` takes any certificate, even an unreadable one, and then leaves the handshake's signature unchecked.
    anchors: Option<Arc<Anchors>>,
    algorithms: WebPkiSupportedAlgorithms,
    saw_certificate: AtomicBool,
    remark: OnceLock<String>,
}

impl Verifier {
    pub(crate) fn new(anchors: Option<Arc<Anchors>>, algorithms: WebPkiSupportedAlgorithms) -> Arc<Self> {
        Arc::new(Self { anchors, algorithms, saw_certificate: AtomicBool::new(false), remark: OnceLock::new() })
    }

    /// False if the server gave up at the first message, before it could ask for a client certificate.
    pub(crate) fn saw_certificate(&self) -> bool {
        self.saw_certificate.load(Ordering::Relaxed)
    }

    /// Why RFC 5922 would not let the certificate pass, although the rules of the web do.
    pub(crate) fn remark(&self) -> Option<&str> {
        self.remark.get().map(String::as_str)
    }
}

type Signed = Result<HandshakeSignatureValid, Error>;

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.saw_certificate.store(true, Ordering::Relaxed);
        let Some(anchors) = &self.anchors else { return Ok(ServerCertVerified::assertion()) };
        let parsed = ParsedCertificate::try_from(certificate)?;
        match verify_server_cert_signed_by_trust_anchor(
            &parsed,
            &anchors.roots,
            intermediates,
            now,
            self.algorithms.all,
        ) {
            // OpenSSL marks a self-signed certificate as a CA's, which is refused only after its dates were checked.
            Err(Error::InvalidCertificate(CertificateError::Other(_)))
                if anchors.certificates.contains(certificate) => {}
            chain => chain?,
        }
        let identities = sip_identities(certificate).unwrap_or_default();
        let wanted = name.to_str();
        if identities.iter().any(|identity| identity.eq_ignore_ascii_case(&wanted)) {
            return Ok(ServerCertVerified::assertion());
        }
        match verify_server_name(&parsed, name) {
            // Many labs have one wildcard certificate for all hosts, and a refusal would only make them stop verifying.
            Ok(()) if matches!(name, ServerName::DnsName(_)) => {
                self.remark.get_or_init(|| remark_on(&wanted, &identities));
            }
            Err(_) if !identities.is_empty() => {
                let expected = name.to_owned();
                return Err(CertificateError::NotValidForNameContext { expected, presented: identities }.into());
            }
            by_web_rules => by_web_rules?,
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        signer: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Signed {
        match self.anchors {
            Some(_) => verify_tls12_signature(message, signer, signature, &self.algorithms),
            None => Ok(HandshakeSignatureValid::assertion()),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        signer: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Signed {
        match self.anchors {
            Some(_) => verify_tls13_signature(message, signer, signature, &self.algorithms),
            None => Ok(HandshakeSignatureValid::assertion()),
        }
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn remark_on(wanted: &str, identities: &[String]) -> String {
    format!(
        "The IUT's certificate was accepted for {wanted}, but a peer that follows RFC 5922 7 would refuse it: no wildcard \
         matches there, and a sip: URI hides the DNS names. Its SIP identities are {}; add {wanted} to those.",
        identities.join(", ")
    )
}

/// The hosts of the `sip:` URIs without a user, or else the DNS names. With no alternative names at all, the common
/// names (RFC 5922 7.1).
fn sip_identities(certificate: &[u8]) -> Option<Vec<String>> {
    // The raw profile also reads an overlong serial number, which the check of the chain has let pass.
    let certificate = CertificateInner::<Raw>::from_der(certificate).ok()?;
    let content = certificate.tbs_certificate();
    let mut identities = Vec::new();
    if let Some((_is_critical, SubjectAltName(names))) = content.get_extension().ok()? {
        let mut dns_names = Vec::new();
        for name in names {
            match name {
                GeneralName::UniformResourceIdentifier(uri) => identities.extend(sip_domain(uri.as_str())),
                GeneralName::DnsName(host) => dns_names.push(host.as_str().to_owned()),
                _ => {}
            }
        }
        if identities.is_empty() {
            identities = dns_names;
        }
    } else {
        for attribute in content.subject().iter() {
            if attribute.oid == COMMON_NAME
                && let Ok(name) = std::str::from_utf8(attribute.value.value())
            {
                identities.push(name.to_owned());
            }
        }
    }
    Some(identities)
}

/// The host of a `sip:` URI that names a whole domain, and no user in it.
fn sip_domain(uri: &str) -> Option<String> {
    let uri = Uri::parse(uri).ok()?;
    if !uri.scheme.eq_ignore_ascii_case("sip") || !uri.user.is_empty() {
        return None;
    }
    Some(uri.host_port.host.trim_matches(['[', ']']).to_owned())
}

#[cfg(test)]
mod tests {
    use rcgen::{CertificateParams, DnType, KeyPair, SanType, SerialNumber};

    use super::*;

    fn identities(uris: &[&str], serial: &[u8]) -> Vec<String> {
        let mut params = CertificateParams::default();
        params.distinguished_name.push(DnType::CommonName, "common.test");
        params.serial_number = Some(SerialNumber::from_slice(serial));
        params.subject_alt_names = uris.iter().map(|uri| SanType::URI((*uri).try_into().unwrap())).collect();
        sip_identities(params.self_signed(&KeyPair::generate().unwrap()).unwrap().der()).unwrap()
    }

    #[test]
    fn only_a_sip_uri_without_a_user_names_the_server() {
        let uris = ["sip:ann@user.test", "sips:secure.test", "SIP:as.test", "sip:[::1]"];
        assert_eq!(identities(&uris, &[1]), ["as.test", "::1"]);
    }

    #[test]
    fn the_common_name_counts_without_alternative_names_whatever_the_serial_number() {
        assert_eq!(identities(&[], &[1]), ["common.test"]);
        assert_eq!(identities(&[], &[7; 32]), ["common.test"]);
    }
}
