//! The tags of Wireshark's exported-PDU link type, which carries what was taken out of its transport.

/// Ends the tags. The PDU follows.
pub const END: u16 = 0;
/// The name of the dissector that gets the PDU.
pub const DISSECTOR: u16 = 12;
/// The sender's IPv4 address.
pub const IPV4_SOURCE: u16 = 20;
/// The receiver's IPv4 address.
pub const IPV4_DESTINATION: u16 = 21;
/// The sender's IPv6 address.
pub const IPV6_SOURCE: u16 = 22;
/// The receiver's IPv6 address.
pub const IPV6_DESTINATION: u16 = 23;
/// The transport that the ports belong to.
pub const PORT_TYPE: u16 = 24;
/// The sender's port, in four bytes.
pub const SOURCE_PORT: u16 = 25;
/// The receiver's port, in four bytes.
pub const DESTINATION_PORT: u16 = 26;
/// The value of [`PORT_TYPE`] for TCP.
pub const PORT_TYPE_TCP: u32 = 2;
