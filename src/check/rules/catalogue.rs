//! Each standing rule's id, and the requirements that the rule watches. Force and clause come from those.

use crate::profile::Events;
use crate::record::{Finding, Level};
use crate::requirement::{Breach, Requirements};

macro_rules! rules {
    ({$($live:ident $live_id:literal: $($live_of:literal),+;)+} {$($traced:ident $id:literal: $($of:literal),+;)+}) => {
        rules!($($live $live_id: $($live_of),+;)+ $($traced $id: $($of),+;)+);

        impl Rule {
            /// Those that a run can raise.
            pub const ALL: &[Self] = &[$(Self::$live),+];
            /// Those that only `analyze` and `monitor` apply.
            pub const OF_TRACES: &[Self] = &[$(Self::$traced),+];
        }
    };
    ($($variant:ident $id:literal: $($requirement:literal),+;)+) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Rule { $($variant),+ }

        impl Rule {
            pub fn id(self) -> &'static str {
                match self { $(Self::$variant => $id),+ }
            }

            /// A breach is one of the first, unless the rule names another with [`Rule::on`].
            pub fn requirements(self) -> &'static [&'static str] {
                match self { $(Self::$variant => &[$($requirement),+]),+ }
            }
        }
    };
}

rules! {{
    Syntax "syntax": "sip-syntax", "mandatory-headers", "cseq-well-formed",
        "content-length-is-true", "event-headers-syntax", "event-has-one-type";
    BodySyntax "body-syntax": "summary-syntax", "summary-account-without-brackets", "summary-count-limit";
    MaxForwards "max-forwards": "max-forwards-present";
    BranchCookie "branch-cookie": "branch-has-cookie";
    FromTag "from-tag": "from-has-tag";
    ToTag "to-tag": "response-has-to-tag";
    Contact "contact": "contact-opens-dialog", "contact-in-target-refresh", "contact-in-refresh-2xx";
    ContentType "content-type": "body-has-content-type";
    StreamLength "stream-length": "stream-has-content-length";
    ResponseEcho "response-echo": "response-echoes-request";
    RecordRouteEcho "record-route-echo": "record-route-echoed";
    Challenge "challenge": "challenge-has-header";
    MinExpires "min-expires": "min-expires-in-423";
    AllowEvents "allow-events": "allow-events-in-489";
    Accepted "no-202": "no-202-to-subscribe", "no-202-to-notify";
    Event "event": "subscribe-has-event", "notify-has-event";
    StrayEvent "stray-event": "no-event-in-response", "event-only-in-event-requests";
    StrayState "stray-state": "state-only-in-notify";
    Cancel "no-cancel": "no-cancel-sent";
    CallIdReuse "call-id-reuse": "call-id-is-unique";
    AcceptSummary "accept-summary": "accept-admits-summary";
    Grant "grant": "grant-in-2xx", "grant-not-longer";
    State "subscription-state": "notify-has-state";
    StateExpires "state-expires": "notify-gives-time-left";
    StateWithinGrant "state-within-grant": "notify-does-not-lengthen";
    StateReason "state-reason": "terminated-gives-reason";
    StateEnded "terminated-expires": "terminated-has-no-expires";
    EventEcho "event-echo": "notify-event-matches", "notify-repeats-event-id";
    DialogTags "dialog-tags": "dialog-identifiers-kept";
    DialogUris "dialog-uris": "dialog-uris-kept";
    CSeqOrder "cseq-order": "cseq-rises";
    RemoteTarget "remote-target": "request-goes-to-remote-target";
    RouteSet "route-set": "request-follows-route-set";
    BodyAccepted "body-accepted": "notify-body-type-accepted";
    FirstNotifyHeaders "first-notify-headers": "first-summary-without-headers";
    UnsolicitedNotify "unsolicited-notify": "no-notify-without-subscription";
    SharedDialog "shared-dialog": "no-sharing-with-gruu";
    SharingRefusal "sharing-refusal": "sharing-refusal-explained";
    PollCredentials "poll-credentials": "polls-keep-credentials";
    UeRequestUri "ue-request-uri": "ue-request-uri-is-identity";
    UeRoute "ue-route": "ue-route-through-pcscf", "ue-preloads-route";
    UeVia "ue-via": "ue-via-names-transport-and-port";
    UeFrom "ue-from": "ue-from-is-identity";
    UeTo "ue-to": "ue-to-is-identity";
    UeContact "ue-contact": "ue-contact-is-server-port-or-gruu";
    UeExpires "ue-expires": "ue-first-subscribe-has-expires";
    UeSecurity "ue-security": "ue-repeats-security-agreement";
    UeMaxForwards "ue-max-forwards": "ue-max-forwards-above-zero";
    UeAccessNetwork "ue-access-network": "ue-names-access-network";
    UeAccept "ue-accept": "ue-first-subscribe-accepts-summary";
    UeEvent "ue-event": "subscribe-names-message-summary";
} {
    NotifyFollows "notify-follows": "notify-follows-2xx";
    NotifyAfter481 "notify-after-481": "notify-481-ends-subscription";
    NotifyAfterExpiry "notify-after-expiry": "expiry-ends-subscription";
    EarlyNotify "early-notify": "early-notify-accepted";
    SameAnswer "same-answer": "copy-gets-same-response";
}}

/// One requirement of one rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Point {
    rule: Rule,
    requirement: &'static str,
}

impl Rule {
    pub fn on(self, requirement: &'static str) -> Point {
        debug_assert!(self.requirements().contains(&requirement), "the table lacks {requirement}");
        Point { rule: self, requirement }
    }

    /// The level and the clause of the rule's first requirement; `None` where the framework has no source for that.
    pub fn force(self, events: Events) -> Option<(Level, String)> {
        Point::from(self).finding(events, "").map(|finding| (finding.level, finding.clause))
    }
}

impl From<Rule> for Point {
    fn from(rule: Rule) -> Self {
        Self { rule, requirement: rule.requirements()[0] }
    }
}

impl Point {
    pub fn rule(self) -> Rule {
        self.rule
    }

    pub fn requirement(self) -> &'static str {
        self.requirement
    }

    pub fn is_in_force(self, events: Events) -> bool {
        let Some(requirement) = Requirements::built_in(self.requirement) else { return false };
        requirement.basis(events, None).is_some_and(|basis| basis.breach != Breach::Permitted)
    }

    /// A finding with nothing but its grounds, if the point is in force. `clause` may choose among equal sources.
    pub(super) fn finding(self, events: Events, clause: &str) -> Option<Finding> {
        let requirement = Requirements::built_in(self.requirement)?;
        let basis = requirement.basis(events, None)?;
        if basis.breach == Breach::Permitted {
            return None;
        }
        let mut finding = Finding { clause: clause.to_owned(), ..Finding::default() };
        finding.rest_on(&requirement, basis);
        Some(finding)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::Term;

    #[test]
    fn each_requirement_of_a_rule_is_in_force_under_some_framework() {
        for rule in Rule::ALL.iter().chain(Rule::OF_TRACES) {
            for requirement in rule.requirements() {
                assert!(Events::all().any(|events| rule.on(requirement).is_in_force(events)), "{requirement}");
            }
        }
    }
}
