//! Call-IDs, tags and branches.

use std::fmt::Write;

/// Makes values that all start with one token, by which a message finds its way back to its test purpose.
#[derive(Debug)]
pub struct Identifiers {
    token: String,
    counter: u32,
}

impl Identifiers {
    pub fn new(token: String) -> Self {
        Self { token, counter: 0 }
    }

    pub fn fresh(&mut self) -> String {
        self.counter += 1;
        let mut unique = String::with_capacity(self.token.len() + 4);
        let _ = write!(unique, "{}{}", self.token, self.counter);
        unique
    }

    /// A value that `fresh` never gives, and that stays the same.
    pub fn constant(&self) -> String {
        format!("{}0", self.token)
    }
}
