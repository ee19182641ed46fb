//! Whether a SIP server's certificate is trusted and names the server (RFC 5922 7).

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use mwi_sip::Uri;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use yasna::Tag;
use yasna::models::TaggedDerValue;

const COMMON_NAME: [u8; 3] = [0x55, 4, 3];
const SUBJECT_ALT_NAME: [u8; 3] = [0x55, 29, 17];

#[derive(Debug)]
pub(super) struct Anchors {
    certificates: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
}

impl Anchors {
    pub fn new(certificates: Vec<CertificateDer<'static>>) -> Arc<Self> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        Arc::new(Self { certificates, roots })
    }
}

/// Judges one handshake.
#[derive(Debug)]
pub(super) struct Verifier {
    /// `None` takes any certificate, even one that cannot be read. Its signature would then prove nothing.
    anchors: Option<Arc<Anchors>>,
    algorithms: WebPkiSupportedAlgorithms,
    saw_certificate: AtomicBool,
}

impl Verifier {
    pub fn new(anchors: Option<Arc<Anchors>>, algorithms: WebPkiSupportedAlgorithms) -> Arc<Self> {
        Arc::new(Self { anchors, algorithms, saw_certificate: AtomicBool::new(false) })
    }

    /// If not, the server gave up on the first message, before it could ask for a certificate.
    pub fn saw_certificate(&self) -> bool {
        self.saw_certificate.load(Ordering::Relaxed)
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
        if let Err(error) = verify_server_name(&parsed, name) {
            let (identities, expected) = (sip_identities(certificate).unwrap_or_default(), name.to_owned());
            if identities.is_empty() {
                return Err(error);
            }
            if !identities.iter().any(|identity| identity.eq_ignore_ascii_case(&name.to_str())) {
                return Err(CertificateError::NotValidForNameContext { expected, presented: identities }.into());
            }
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

/// The DER values that stand one after another in these bytes.
fn values(bytes: &[u8]) -> Vec<TaggedDerValue> {
    let sequence = yasna::construct_der(|out| out.write_sequence(|items| items.next().write_der(bytes)));
    yasna::parse_der(&sequence, |reader| reader.collect_sequence_of(|item| item.read_tagged_der())).unwrap_or_default()
}

fn inside(outer: &TaggedDerValue) -> Vec<TaggedDerValue> {
    values(outer.value())
}

/// The last field of each of these sequences that starts with this object identifier.
fn having(oid: [u8; 3], sequences: Vec<TaggedDerValue>) -> impl Iterator<Item = TaggedDerValue> {
    let fields = sequences.into_iter().map(|sequence| inside(&sequence));
    fields
        .filter(move |fields| fields.first().is_some_and(|id| id.value() == oid))
        .filter_map(|mut fields| fields.pop())
}

/// The hosts of the `sip:` URIs without a user; with no alternative names at all, the common name (RFC 5922 7.1).
fn sip_identities(certificate: &[u8]) -> Option<Vec<String>> {
    let fields = inside(inside(values(certificate).first()?).first()?);
    let extensions =
        fields.iter().filter(|field| field.tag() == Tag::context(3)).flat_map(inside).flat_map(|all| inside(&all));
    let text = |value: TaggedDerValue| String::from_utf8(value.value().to_vec()).ok();
    let Some(alternatives) = having(SUBJECT_ALT_NAME, extensions.collect()).next() else {
        // After the version, the serial number, the algorithm, the issuer and the dates.
        let subject = inside(fields.get(5)?).iter().flat_map(inside).collect();
        return Some(having(COMMON_NAME, subject).filter_map(text).collect());
    };
    let uris = inside(inside(&alternatives).first()?).into_iter().filter(|name| name.tag() == Tag::context(6));
    let host = |uri: String| {
        let parsed = Uri::parse(&uri).ok().filter(|parsed| parsed.user.is_empty())?;
        uri.get(..4)?.eq_ignore_ascii_case("sip:").then(|| parsed.host_port.host.trim_matches(['[', ']']).to_owned())
    };
    Some(uris.filter_map(text).filter_map(host).collect())
}
