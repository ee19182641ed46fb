//! The checks that the engine makes by itself, and the requirement of each. Every other finding takes its requirement
//! from a test purpose or a standing rule.

use crate::profile::Events;
use crate::record::Finding;
use crate::requirement::Requirements;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BuiltInCheck {
    /// A response repeats the values that identify its request.
    ResponseMatchesRequest,
    /// A request bears the Call-ID and the tags of its dialog.
    RequestMatchesDialog,
    /// A new request has a new branch and a new CSeq.
    NewTransaction,
    SubscribeAnswered,
    NotifyAnswered,
    /// A request that follows a challenge proves the user's credentials.
    ChallengeAnswered,
    /// The first NOTIFY of an accepted subscription says that the subscription is active.
    Activation,
    /// The AS has ended a subscription of its own accord, which is a permission.
    OpenEnd,
    /// Retransmissions go on until timer F.
    FullSchedule,
    NoCopyOverStream,
    /// A message comes under the right security association.
    Protection,
    /// The headers of the security agreement are right.
    SecurityAgreement,
}

impl BuiltInCheck {
    pub const ALL: [Self; 12] = [
        Self::ResponseMatchesRequest,
        Self::RequestMatchesDialog,
        Self::NewTransaction,
        Self::SubscribeAnswered,
        Self::NotifyAnswered,
        Self::ChallengeAnswered,
        Self::Activation,
        Self::OpenEnd,
        Self::FullSchedule,
        Self::NoCopyOverStream,
        Self::Protection,
        Self::SecurityAgreement,
    ];

    pub fn requirement(self) -> &'static str {
        match self {
            Self::ResponseMatchesRequest => "response-echoes-request",
            Self::RequestMatchesDialog => "dialog-identifiers-kept",
            Self::NewTransaction => "branch-is-unique",
            Self::SubscribeAnswered => "subscribe-answered-promptly",
            Self::NotifyAnswered => "notify-answered-promptly",
            Self::ChallengeAnswered => "challenge-answered",
            Self::Activation => "subscription-becomes-active",
            Self::OpenEnd => "notifier-may-terminate",
            Self::FullSchedule => "transaction-lasts-64-t1",
            Self::NoCopyOverStream => "no-retransmission-over-stream",
            Self::Protection => "protected-ports-used",
            Self::SecurityAgreement => "security-agreement-negotiated",
        }
    }

    /// Makes a step's finding name this check's requirement in place of the step's.
    pub(in crate::engine) fn cite(self, finding: Finding) -> Finding {
        Finding { requirement: Some(self.requirement().to_owned()), ..finding }
    }

    /// Rests a finding that no step has made on this check, whose sources hold under either event framework.
    pub(in crate::engine) fn ground(self, mut finding: Finding) -> Finding {
        if let Some(requirement) = Requirements::built_in(self.requirement())
            && let Some(basis) = requirement.basis(Events::default(), None)
        {
            finding.rest_on(&requirement, basis);
        }
        finding
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_check_names_a_requirement_of_the_catalogue() {
        for check in BuiltInCheck::ALL {
            assert!(check.ground(Finding::default()).grounds.is_some(), "{check:?}");
        }
    }
}
