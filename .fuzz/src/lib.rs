//! The parts that read untrusted bytes. They are compiled from their source here, which
//! keeps them out of the product's public surface and the rest of it out of the instrumented build.

#[path = "../../src/body/mod.rs"]
pub mod body;
#[path = "../../src/net/esp.rs"]
pub mod esp;
#[path = "../../src/sip/mod.rs"]
pub mod sip;

#[path = "../../src/capture"]
pub mod capture {
    pub mod decode;
    pub mod recognise;
    pub mod text;
}

/// All that those layers need of the network.
pub mod net {
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub enum Transport {
        Udp,
        Tcp,
        Tls,
    }
}
