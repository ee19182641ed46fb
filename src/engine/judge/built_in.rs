//! The checks that the engine makes by itself, and the clause of each. No other file of the engine names a clause in
//! a finding: every other finding takes its clause from a test purpose, a standing rule or the grammar.

use crate::record::Finding;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum BuiltInCheck {
    /// A response repeats the values that identify its request.
    ResponseMatchesRequest,
    /// A request bears the Call-ID and the tags of its dialog.
    RequestMatchesDialog,
    /// A new request has a new branch and a new CSeq.
    NewTransaction,
    /// The first NOTIFY of an accepted subscription says that the subscription is active.
    Activation,
    /// A message comes under the right security association.
    Protection,
    /// The headers of the security agreement are right.
    SecurityAgreement,
}

impl BuiltInCheck {
    fn clause(self) -> &'static str {
        match self {
            Self::ResponseMatchesRequest => "RFC 3261 8.2.6.2",
            Self::RequestMatchesDialog => "RFC 3261 12.2.1.1",
            Self::NewTransaction => "RFC 3261 8.1.1.7, 12.2.1.1",
            Self::Activation => "RFC 3265 3.1.6.2, 3.2.2",
            Self::Protection => "TS 33.203 7.1",
            Self::SecurityAgreement => "TS 33.203 7.2, RFC 3329 2.3.1",
        }
    }

    /// Rests a finding on this check. A message in the wrong place also leaves its step unmet, so that finding keeps
    /// the step's clause too.
    pub fn cite(self, finding: Finding) -> Finding {
        let clause = match self {
            Self::ResponseMatchesRequest | Self::RequestMatchesDialog => {
                format!("{}, {}", finding.clause, self.clause())
            }
            _ => self.clause().to_owned(),
        };
        Finding { clause, ..finding }
    }
}
