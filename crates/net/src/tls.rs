//! Certificates, trust, and what to say when a handshake fails.

use std::io;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::{AlertDescription, CertificateError, ClientConfig, PeerIncompatible, RootCertStore, ServerConfig};
use tokio::net::TcpStream;
use tokio_rustls::{TlsAcceptor, TlsConnector, client, server};

use super::TransportError;
use super::certificate::{Anchors, Verifier};

const NO_COMMON_SUITE: &str = "no cipher suite or TLS version is in common; enable TLS 1.3 on the IUT, or a TLS 1.2 \
    suite with ECDHE and AES-GCM such as ECDHE-RSA-AES128-GCM-SHA256, or else test with `iut.transport: tcp`";

/// Why TLS cannot be set up, before any connection is made.
#[derive(Debug, thiserror::Error)]
pub enum TlsError {
    /// A PEM file is missing, unreadable or of the wrong kind.
    #[error("cannot use {}: {cause}; give a PEM file that holds {wanted}", .path.display())]
    File {
        /// The file as the user named it.
        path: PathBuf,
        /// What the PEM reader said.
        cause: String,
        /// What the file should hold, in the words of the message.
        wanted: &'static str,
    },
    /// The configured server name is neither a host name nor an address.
    #[error("`{0}` cannot be a TLS server name; give a host name or an IP address")]
    ServerName(String),
    /// The files were read, but rustls refuses their content.
    #[error("the certificate and key cannot be used: {0}; check that they belong together")]
    Rejected(#[from] rustls::Error),
    /// No self-signed certificate could be made, as for a name outside ASCII.
    #[error("cannot make a certificate: {0}")]
    Generate(#[from] rcgen::Error),
}

/// A certificate chain and its key.
pub struct Identity {
    chain: Vec<CertificateDer<'static>>,
    key: PrivateKeyDer<'static>,
}

impl Identity {
    /// Reads a chain and an unencrypted key from PEM files. The chain starts with this side's own certificate.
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
    /// Those that lead to a root in the operating system's store.
    System,
    /// Those that lead to one of these certificates, or are one of them.
    Only(Vec<CertificateDer<'static>>),
    /// All, with no check at all.
    Anyone,
}

impl Trust {
    /// Trust in the certificates of one PEM file, and in no others.
    pub fn load(path: &Path) -> Result<Self, TlsError> {
        certificates(path).map(Self::Only)
    }

    /// The settings of a client that has this trust, and no certificate of its own.
    pub fn client_config(self) -> Result<ClientConfig, TlsError> {
        let provider = provider();
        let verifier = Verifier::new(self.anchors(), provider.signature_verification_algorithms);
        let builder = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
        Ok(builder.dangerous().with_custom_certificate_verifier(verifier).with_no_client_auth())
    }

    fn anchors(self) -> Option<Arc<Anchors>> {
        match self {
            Self::System => Some(Anchors::new(rustls_native_certs::load_native_certs().certs)),
            Self::Only(certificates) => Some(Anchors::new(certificates)),
            Self::Anyone => None,
        }
    }
}

/// The cryptography behind every TLS connection, so that HTTPS actions use the same as SIP.
#[expect(deprecated, reason = "ring lacks only post-quantum key exchange, and builds with a C compiler alone")]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

/// The TLS settings of a network, for the connections that it opens and for those that it accepts.
#[derive(Clone)]
pub struct Tls {
    client: ClientConfig,
    anchors: Option<Arc<Anchors>>,
    acceptor: TlsAcceptor,
    server_name: Option<ServerName<'static>>,
    /// The first remark on a server's certificate, shared by all clones.
    remark: Arc<OnceLock<String>>,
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
        let anchors = trust.anchors();
        // Each connection gets a verifier of its own.
        let client = client.with_root_certificates(RootCertStore::empty());
        let client = if as_client {
            client.with_client_auth_cert(identity.chain.clone(), identity.key.clone_key())?
        } else {
            client.with_no_client_auth()
        };
        let server = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(identity.chain.clone(), identity.key.clone_key())?;
        let server_name = match server_name {
            Some(name) => {
                Some(ServerName::try_from(name.to_owned()).map_err(|_| TlsError::ServerName(name.to_owned()))?)
            }
            None => None,
        };
        Ok(Self { client, anchors, acceptor: Arc::new(server).into(), server_name, remark: Arc::default() })
    }

    pub(super) fn remark(&self) -> Option<String> {
        self.remark.get().cloned()
    }

    pub(super) async fn connect(
        &self,
        address: SocketAddr,
        stream: TcpStream,
    ) -> Result<client::TlsStream<TcpStream>, TransportError> {
        let mut config = self.client.clone();
        let verifier = Verifier::new(self.anchors.clone(), config.crypto_provider().signature_verification_algorithms);
        config.dangerous().set_certificate_verifier(verifier.clone());
        let name = self.server_name.clone().unwrap_or_else(|| address.ip().into());
        let connected = TlsConnector::from(Arc::new(config)).connect(name, stream).await;
        if let Some(remark) = verifier.remark() {
            self.remark.get_or_init(|| remark.to_owned());
        }
        connected.map_err(|error| {
            use AlertDescription::{HandshakeFailure, InsufficientSecurity, ProtocolVersion};
            match cause_of(&error) {
                Some(
                    cause @ rustls::Error::AlertReceived(HandshakeFailure | InsufficientSecurity | ProtocolVersion),
                ) if !verifier.saw_certificate() => TransportError::Tls(format!("{cause}; {NO_COMMON_SUITE}")),
                _ => refusal(&error),
            }
        })
    }

    pub(super) async fn accept(&self, stream: TcpStream) -> Result<server::TlsStream<TcpStream>, TransportError> {
        self.acceptor.accept(stream).await.map_err(|error| refusal(&error))
    }
}

fn cause_of(error: &io::Error) -> Option<&rustls::Error> {
    error.get_ref()?.downcast_ref()
}

fn refusal(error: &io::Error) -> TransportError {
    explain(error).unwrap_or_else(|| {
        TransportError::Tls(format!("{error}; check that this port speaks TLS 1.3, or TLS 1.2 with ECDHE and AES-GCM"))
    })
}

/// The cause and the remedy, if TLS is what failed.
pub(super) fn explain(error: &io::Error) -> Option<TransportError> {
    let cause = cause_of(error)?;
    let remedy = match cause {
        rustls::Error::InvalidCertificate(
            CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. },
        ) => "set `iut.tls.server_name` to a name in the IUT's certificate, or `iut.tls.verify: false`",
        rustls::Error::InvalidCertificate(
            CertificateError::ExpiredContext { .. } | CertificateError::NotValidYetContext { .. },
        ) => "renew the IUT's certificate or correct this machine's clock, or set `iut.tls.verify: false`",
        rustls::Error::InvalidCertificate(
            CertificateError::InvalidPurpose | CertificateError::InvalidPurposeContext { .. },
        ) => "add serverAuth to the extended key usage of the IUT's certificate, or set `iut.tls.verify: false`",
        rustls::Error::InvalidCertificate(CertificateError::Other(other))
            if other.to_string().contains("CertVersion") =>
        {
            "only an X.509 v3 certificate can be verified; give the IUT one, or set `iut.tls.verify: false`"
        }
        rustls::Error::PeerIncompatible(
            PeerIncompatible::NoCipherSuitesInCommon
            | PeerIncompatible::NoKxGroupsInCommon
            | PeerIncompatible::NoSignatureSchemesInCommon
            | PeerIncompatible::ServerDoesNotSupportTls12Or13
            | PeerIncompatible::Tls12NotOffered,
        ) => NO_COMMON_SUITE,
        rustls::Error::InvalidCertificate(_) => {
            "set `iut.tls.ca` to the CA that signed the IUT's certificate, or `iut.tls.verify: false` to skip the check"
        }
        rustls::Error::AlertReceived(_) => {
            "the IUT refused the tester; give it a certificate that the IUT trusts in `iut.tls.certificate` and `iut.tls.key`"
        }
        _ => "check that this port speaks TLS 1.2 or 1.3",
    };
    Some(TransportError::Tls(format!("{cause}; {remedy}")))
}
