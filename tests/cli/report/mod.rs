//! `report`, and the reports that a run writes.

mod files;
pub mod formal;
mod handover;
