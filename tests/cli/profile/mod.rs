//! Profiles as people write them, for every command that reads one.

mod typos;
