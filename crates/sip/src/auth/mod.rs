//! Digest, AKA and the security agreement of IMS.

pub mod aka;
pub mod digest;
pub mod protection;
pub mod security;
