//! TLS for an HTTP action. The HTTP client's own would refuse a self-signed certificate that is marked as a CA's,
//! which is what `openssl req -x509` makes, so the certificate is judged as that of a SIP server is.

use std::io::{Read, Write};
use std::sync::Arc;

use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, StreamOwned};
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, LazyBuffers, NextTimeout, Transport};

#[derive(Debug)]
pub(super) struct TlsConnector {
    pub config: Arc<ClientConfig>,
}

impl<Plain: Transport> Connector<Plain> for TlsConnector {
    type Out = Secured;

    fn connect(&self, details: &ConnectionDetails, plain: Option<Plain>) -> Result<Option<Secured>, ureq::Error> {
        let Some(transport) = plain else { return Ok(None) };
        let host = details.uri.host().unwrap_or_default().trim_matches(['[', ']']).to_owned();
        let name = ServerName::try_from(host).map_err(|_| ureq::Error::Tls("the host is no server name"))?;
        let connection = ClientConnection::new(self.config.clone(), name).map_err(std::io::Error::other)?;
        let socket = Socket { transport: Box::new(transport), timeout: details.timeout };
        let buffers = LazyBuffers::new(details.config.input_buffer_size(), details.config.output_buffer_size());
        Ok(Some(Secured { stream: StreamOwned::new(connection, socket), buffers }))
    }
}

/// The plain connection as a stream of bytes.
#[derive(Debug)]
struct Socket {
    transport: Box<dyn Transport>,
    timeout: NextTimeout,
}

impl Read for Socket {
    fn read(&mut self, target: &mut [u8]) -> std::io::Result<usize> {
        if self.transport.buffers().input().is_empty() {
            self.transport.await_input(self.timeout).map_err(ureq::Error::into_io)?;
        }
        let length = self.transport.buffers().input().read(target)?;
        self.transport.buffers().input_consume(length);
        Ok(length)
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let length = self.transport.buffers().output().write(bytes)?;
        self.transport.transmit_output(length, self.timeout).map_err(ureq::Error::into_io)?;
        Ok(length)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[derive(Debug)]
pub(super) struct Secured {
    stream: StreamOwned<ClientConnection, Socket>,
    buffers: LazyBuffers,
}

impl Transport for Secured {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, length: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.stream.sock.timeout = timeout;
        Ok(self.stream.write_all(&self.buffers.output()[..length])?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.stream.sock.timeout = timeout;
        let length = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(length);
        Ok(length > 0)
    }

    fn is_open(&mut self) -> bool {
        self.stream.sock.transport.is_open()
    }

    fn is_tls(&self) -> bool {
        true
    }
}
