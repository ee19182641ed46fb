//! Each standing rule's id, force and clause.

use crate::profile::Events;
use crate::record::Level::{
    Must, Should, {self},
};

type Force = Option<(Level, &'static str)>;

macro_rules! rules {
    ({$($live:ident $live_id:literal: $($live_force:expr),+;)+} {$($traced:ident $id:literal: $($force:expr),+;)+}) => {
        rules!($($live $live_id: $($live_force),+;)+ $($traced $id: $($force),+;)+);

        impl Rule {
            /// Those that a run can raise.
            pub const ALL: &[Self] = &[$(Self::$live),+];
            /// Those that only `analyze` and `monitor` apply.
            pub const OF_TRACES: &[Self] = &[$(Self::$traced),+];
        }
    };
    ($($variant:ident $id:literal: $($force:expr),+;)+) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Rule { $($variant),+ }

        impl Rule {
            pub fn id(self) -> &'static str {
                match self { $(Self::$variant => $id),+ }
            }

            /// The level and the clause under RFC 3265, then under RFC 6665 where they differ.
            fn forces(self) -> (Force, Force) {
                match self { $(Self::$variant => { let all: &[Force] = &[$($force.into()),+]; (all[0], all[all.len() - 1]) }),+ }
            }
        }
    };
}

rules! {{
    Syntax "syntax": (Must, "RFC 3261 25");
    BodySyntax "body-syntax": (Must, "RFC 3842 5.2");
    MaxForwards "max-forwards": (Must, "RFC 3261 8.1.1.6");
    BranchCookie "branch-cookie": (Must, "RFC 3261 8.1.1.7");
    FromTag "from-tag": (Must, "RFC 3261 8.1.1.3");
    ToTag "to-tag": (Must, "RFC 3261 8.2.6.2");
    Contact "contact": (Must, "RFC 3265 7.1"), (Must, "RFC 3261 8.1.1.8, 12.1.1");
    ContentType "content-type": (Must, "RFC 3261 20.15");
    StreamLength "stream-length": (Must, "RFC 3261 18.3");
    ResponseEcho "response-echo": (Must, "RFC 3261 8.2.6.2");
    RecordRouteEcho "record-route-echo": (Must, "RFC 3261 12.1.1");
    Challenge "challenge": (Must, "RFC 3261 22.2, 22.3");
    MinExpires "min-expires": (Must, "RFC 3265 3.1.6.1, 7.1"), (Must, "RFC 6665 4.2.1.1");
    AllowEvents "allow-events": (Must, "RFC 3265 7.2"), None;
    Accepted "no-202": None, (Must, "RFC 6665 8.3.1");
    Event "event": (Must, "RFC 3265 3.1.2, 7.2"), (Must, "RFC 6665 3.1.2, 3.2.1");
    AcceptSummary "accept-summary": (Should, "RFC 3265 3.1.3, TS 24.406 4.7.2.1"), (Should, "RFC 6665 3.1.3, TS 24.606 4.7.2.1");
    Grant "grant": (Must, "RFC 3265 3.1.1"), (Must, "RFC 6665 3.1.1");
    State "subscription-state": (Must, "RFC 3265 3.2.2"), (Must, "RFC 6665 4.2.2");
    StateExpires "state-expires": (Should, "RFC 3265 3.2.2"), (Must, "RFC 6665 4.2.2");
    StateWithinGrant "state-within-grant": (Must, "RFC 3265 3.2.2"), (Must, "RFC 6665 4.2.2");
    StateReason "state-reason": (Should, "RFC 3265 3.2.2"), (Should, "RFC 6665 4.2.2");
    StateEnded "terminated-expires": None, (Should, "RFC 6665 4.1.3");
    EventEcho "event-echo": (Must, "RFC 3265 3.2.1"), (Must, "RFC 6665 3.2.1, 8.2.1");
    DialogTags "dialog-tags": (Must, "RFC 3261 12.2.1.1");
    DialogUris "dialog-uris": (Must, "RFC 3261 12.2.1.1");
    CSeqOrder "cseq-order": (Must, "RFC 3261 12.2.1.1");
    RemoteTarget "remote-target": (Must, "RFC 3261 12.2.1.1");
    RouteSet "route-set": (Must, "RFC 3261 12.2.1.1");
    BodyAccepted "body-accepted": (Must, "RFC 3265 3.2.1"), (Must, "RFC 6665 3.2.1");
    FirstNotifyHeaders "first-notify-headers": (Must, "RFC 3842 3.8");
    UnsolicitedNotify "unsolicited-notify": (Should, "RFC 3265 3.2"), (Must, "RFC 6665 4.2.1");
    SharedDialog "shared-dialog": None, (Must, "RFC 6665 4.5.2");
    SharingRefusal "sharing-refusal": None, (Should, "RFC 6665 4.5.2");
    PollCredentials "poll-credentials": (Should, "RFC 3265 3.3.6"), (Should, "RFC 6665 4.4.3");
    UeRequestUri "ue-request-uri": (Must, A61);
    UeRoute "ue-route": (Must, A61);
    UeVia "ue-via": (Must, A61);
    UeFrom "ue-from": (Must, A61);
    UeTo "ue-to": (Must, A61);
    UeContact "ue-contact": (Must, A61);
    UeExpires "ue-expires": (Must, A61);
    UeSecurity "ue-security": (Must, A61);
    UeMaxForwards "ue-max-forwards": (Must, A61);
    UeAccessNetwork "ue-access-network": (Must, A61);
    UeAccept "ue-accept": (Must, A61);
    UeEvent "ue-event": (Must, A61);
} {
    NotifyFollows "notify-follows": (Must, "RFC 3265 3.1.6.2"), (Must, "RFC 6665 4.2.1.2");
    NotifyAfter481 "notify-after-481": (Must, "RFC 3265 3.2.2"), (Must, "RFC 6665 4.2.2");
    NotifyAfterExpiry "notify-after-expiry": (Should, "RFC 3265 3.1.6.4"), (Should, "RFC 6665 4.2.1.4");
    EarlyNotify "early-notify": (Must, "RFC 3265 3.1.4.4"), (Must, "RFC 6665 4.1.2.4");
    SameAnswer "same-answer": (Must, "RFC 3261 8.2.7, 17.2.2");
}}

const A61: &str = "TS 34.229-1 A.6.1";

impl Rule {
    /// `None` where the framework has no such rule.
    pub fn force(self, events: Events) -> Force {
        let (old, new) = self.forces();
        if events == Events::Rfc3265 { old } else { new }
    }
}
