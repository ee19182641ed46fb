//! Certificates, trust, and what to say when a handshake fails.

use std::io;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, ServerConfig, SignatureScheme};
use tokio::net::TcpStream;
use tokio_rustls::{TlsAcceptor, TlsConnector, client, server};

use super::Trouble;

#[derive(Debug, thiserror::Error)]
pub enum TlsError {
    #[error("cannot use {}: {cause}; give a PEM file that holds {wanted}", .path.display())]
    File { path: PathBuf, cause: String, wanted: &'static str },
    #[error("`{0}` cannot be a TLS server name; give a host name or an IP address")]
    ServerName(String),
    #[error("the certificate and key cannot be used: {0}; check that they belong together")]
    Rejected(#[from] rustls::Error),
    #[error("cannot make a certificate: {0}")]
    Generate(#[from] rcgen::Error),
}

/// A certificate chain and its key.
pub struct Identity {
    chain: Vec<CertificateDer<'static>>,
    key: PrivateKeyDer<'static>,
}

impl Identity {
    pub fn load(certificate: &Path, key: &Path) -> Result<Self, TlsError> {
        let key =
            PrivateKeyDer::from_pem_file(key).map_err(|cause| unusable(key, &cause, "an unencrypted private key"))?;
        Ok(Self { chain: certificates(certificate)?, key })
    }

    /// A fresh self-signed certificate for these names and addresses.
    pub fn self_signed(names: Vec<String>) -> Result<Self, TlsError> {
        let made = rcgen::generate_simple_self_signed(names)?;
        Ok(Self {
            chain: vec![made.cert.der().clone()],
            key: PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into()),
        })
    }

    /// Trust in this identity alone.
    pub fn trust(&self) -> Trust {
        Trust::Only(self.chain.clone())
    }
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, TlsError> {
    match CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(found) if found.is_empty() => Err(unusable(path, &"no certificate found", "a certificate")),
        Ok(found) => Ok(found),
        Err(cause) => Err(unusable(path, &cause, "a certificate")),
    }
}

fn unusable(path: &Path, cause: &dyn std::fmt::Display, wanted: &'static str) -> TlsError {
    TlsError::File { path: path.to_owned(), cause: cause.to_string(), wanted }
}

/// Whose server certificates are accepted.
pub enum Trust {
    System,
    Only(Vec<CertificateDer<'static>>),
    Anyone,
}

impl Trust {
    pub fn load(path: &Path) -> Result<Self, TlsError> {
        certificates(path).map(Self::Only)
    }
}

#[expect(deprecated, reason = "ring lacks only post-quantum key exchange, and builds with a C compiler alone")]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

#[derive(Clone)]
pub struct Tls {
    connector: TlsConnector,
    acceptor: TlsAcceptor,
    server_name: Option<ServerName<'static>>,
}

impl Tls {
    /// The identity serves connections that a peer opens and, with `as_client`, those opened here.
    pub fn new(
        identity: &Identity,
        as_client: bool,
        trust: Trust,
        server_name: Option<&str>,
    ) -> Result<Self, TlsError> {
        let provider = provider();
        let client = ClientConfig::builder_with_provider(provider.clone()).with_safe_default_protocol_versions()?;
        let roots = |certificates: Vec<CertificateDer<'static>>| {
            let mut roots = RootCertStore::empty();
            roots.add_parsable_certificates(certificates);
            roots
        };
        let client = match trust {
            Trust::System => client.with_root_certificates(roots(rustls_native_certs::load_native_certs().certs)),
            Trust::Only(certificates) => client.with_root_certificates(roots(certificates)),
            Trust::Anyone => client
                .dangerous()
                .with_custom_certificate_verifier(Arc::new(AnyCertificate(provider.signature_verification_algorithms))),
        };
        let client = if as_client {
            client.with_client_auth_cert(identity.chain.clone(), identity.key.clone_key())?
        } else {
            client.with_no_client_auth()
        };
        let server = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(identity.chain.clone(), identity.key.clone_key())?;
        let server_name = server_name
            .map(|name| ServerName::try_from(name.to_owned()).map_err(|_| TlsError::ServerName(name.to_owned())));
        Ok(Self {
            connector: Arc::new(client).into(),
            acceptor: Arc::new(server).into(),
            server_name: server_name.transpose()?,
        })
    }

    pub(super) async fn connect(
        &self,
        address: SocketAddr,
        stream: TcpStream,
    ) -> io::Result<client::TlsStream<TcpStream>> {
        self.connector.connect(self.server_name.clone().unwrap_or_else(|| address.ip().into()), stream).await
    }

    pub(super) async fn accept(&self, stream: TcpStream) -> io::Result<server::TlsStream<TcpStream>> {
        self.acceptor.accept(stream).await
    }
}

/// The cause and the remedy, if TLS is what failed.
pub(super) fn explain(error: &io::Error) -> Option<Trouble> {
    let cause = error.get_ref()?.downcast_ref::<rustls::Error>()?;
    let remedy = match cause {
        rustls::Error::InvalidCertificate(
            CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. },
        ) => "set `iut.tls.server_name` to a name in the IUT's certificate",
        rustls::Error::InvalidCertificate(
            CertificateError::ExpiredContext { .. } | CertificateError::NotValidYetContext { .. },
        ) => "renew the IUT's certificate or correct this machine's clock, or set `iut.tls.verify: false`",
        rustls::Error::InvalidCertificate(_) => {
            "set `iut.tls.ca` to the CA that signed the IUT's certificate, or `iut.tls.verify: false` to skip the check"
        }
        rustls::Error::AlertReceived(_) => {
            "the IUT refused the tester; give it a certificate that the IUT trusts in `iut.tls.certificate` and `iut.tls.key`"
        }
        _ => "check that this port speaks TLS 1.2 or 1.3",
    };
    Some(Trouble::Tls(format!("{cause}; {remedy}")))
}

/// Takes any certificate, but still checks that the peer holds its key.
#[derive(Debug)]
struct AnyCertificate(WebPkiSupportedAlgorithms);

type Signed = Result<HandshakeSignatureValid, rustls::Error>;

impl ServerCertVerifier for AnyCertificate {
    fn verify_server_cert(
        &self,
        _: &CertificateDer,
        _: &[CertificateDer],
        _: &ServerName,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Signed {
        verify_tls12_signature(message, certificate, signature, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Signed {
        verify_tls13_signature(message, certificate, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}
