//! `report`, and the reports that a run writes.

mod defects;
mod files;
pub mod formal;
mod handover;
