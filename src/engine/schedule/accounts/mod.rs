//! Lends the served users to the running test purposes.

pub mod desk_phone;
pub mod group;
pub mod joint_change;
pub mod lease;
pub mod lending;
pub mod sharing;
