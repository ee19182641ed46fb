//! What can keep a test purpose from going on, each in the words that a user reads. An obstacle says nothing about the
//! IUT's conformance, so it makes the verdict inconclusive.

use std::net::SocketAddr;
use std::time::Duration;

use mwi_sip::Peer;

use crate::profile::ActionKind;
use crate::record::spoken;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Obstacle {
    // The run and the machine.
    #[error("{reason}")]
    Interrupted { reason: String },
    #[error("it could not be judged while it shared its account")]
    SharedAccount,
    #[error("the wait of {} for the rest of the crowd used up most of its subscription; raise `--rate`", spoken(*waited))]
    CrowdTooSlow { waited: Duration },
    #[error("the IUT ended the subscription while the run waited for the rest of the crowd, which it may; see its log")]
    EndedWhileGathering,
    #[error("{cause}")]
    NoPort { cause: String },
    #[error("cannot make a scratch folder: {cause}; check TMPDIR")]
    NoScratchFolder { cause: String },

    // Mistakes in a test purpose.
    #[error("the step named `{name}` did not run, but a later one refers to it; correct the test purpose")]
    StepDidNotRun { name: String },
    #[error("the step named `{name}` sent no request; correct the test purpose")]
    StepSentNoRequest { name: String },
    #[error("the step named `{name}` took no request; correct the test purpose")]
    StepTookNoRequest { name: String },
    /// A `${...}` has no value, or an expression cannot be worked out.
    #[error("{cause}")]
    BadValue { cause: String },
    #[error("a UE has no subscriber behind NAT")]
    NatTowardsUe,
    #[error("no NOTIFY was sent before `indication`; correct the test purpose")]
    NothingToIndicate,

    // What the profile lacks.
    #[error("it needs the action `{kind}`; set `actions.{kind}`")]
    MissingAction { kind: ActionKind },
    #[error("it needs `actions.register`, or a short `registration` in its `start` step")]
    NoMeansToReregister,
    #[error("the tester has not registered {user}; set `iut.interface: gm` or `tester.third_party_register: true`")]
    NotRegistered { user: String },
    #[error("a further device of a user needs `iut.interface: gm`")]
    FurtherDeviceOffGm,
    #[error("the server has not kept every Contact of {user}; let it keep several for each test account")]
    DeviceDisplaced { user: String },
    #[error("`disconnect` needs TCP or TLS without IPsec; set `iut.transport`")]
    NoConnectionToClose,
    #[error(
        "no enforced rule ({rules}) has applied to the {message}, so nothing was checked; a rule may need `iut.conditions`, or another `iut.events` or `iut.transport`"
    )]
    RuleDidNotApply { rules: String, message: String },
    #[error("the counts cannot be seen; give the pattern of `actions.indication` a group (?P<new>...)")]
    CountsNotShown,
    #[error("the lamp cannot be seen; give the pattern of `actions.indication` a group (?P<waiting>...)")]
    LampNotShown,
    #[error("the pattern for summary lines is broken")]
    BrokenSummaryPattern,
    #[error("the UE subscribed only as {other}, not as {user}; give `users.served` the phone's identity")]
    OtherLine { other: String, user: String },
    #[error(
        "the IUT wants the tester's requests at {address}, where the tester does not send unasked; if that is the IUT too, add it to `iut.other_addresses`"
    )]
    ForeignAddress { address: SocketAddr },
    #[error(
        "the IUT wants the tester's requests over {transport}, which this run does not speak; check `iut.transport`"
    )]
    OtherTransport { transport: String },

    // Actions and procedures that failed.
    #[error("the action `{kind}` failed: {cause}")]
    ActionFailed { kind: ActionKind, cause: String },
    #[error("the `indication` command must print lines such as `Voice-Message: 4/1`, but printed: {printed}")]
    UnreadableDisplay { printed: String },
    #[error("{user} could not register: {cause}")]
    RegistrationFailed { user: String, cause: String },
    #[error("{user} could not change its registration: {cause}")]
    ReregistrationFailed { user: String, cause: String },
    #[error("what the tester set up for {user} has lapsed, since its latest {method} {outcome}; see the IUT's log")]
    SoftStateLapsed { method: String, user: String, outcome: String },
    #[error("the UE did not register within {}: {cause}", spoken(*limit))]
    UeDidNotRegister { limit: Duration, cause: String },
    #[error("the UE did not register again within {}; check `actions.register`", spoken(*limit))]
    UeDidNotReregister { limit: Duration },
    #[error("{cause}")]
    NoSecurityAgreement { cause: String },
    #[error("the call was not set up: {cause}")]
    CallNotSetUp { cause: String },
    #[error("the IUT ended the call early, so the steps did not all happen during it")]
    CallEndedEarly,
    #[error("the call could not be ended: {cause}")]
    CallNotEnded { cause: String },

    // An IUT that cannot be reached or followed.
    #[error("the IUT at {peer} is unreachable: {cause}")]
    Unreachable { peer: Peer, cause: String },
    #[error("the IUT at {peer} is unreachable: {cause} each time; check `iut.transport`, and the IUT's log")]
    ClosesAtOnce { peer: Peer, cause: String },
    #[error(
        "the IUT at {peer} keeps closing the connection, which all running test purposes share; see its log, or run with `--jobs 1`"
    )]
    KeepsClosing { peer: Peer },
    #[error(
        "the IUT at {peer} is unreachable: it has not sent a byte; check that it runs, `iut.address` and `iut.transport`, and that it can reach {own}"
    )]
    SilentIut { peer: Peer, own: SocketAddr },
    /// `program` tells what became of a program that the tester started, and is empty otherwise.
    #[error(
        "the UE sent nothing to {proxy} in {}; check `actions.start` and the phone's outbound proxy{program}",
        spoken(*waited)
    )]
    SilentPhone { proxy: String, waited: Duration, program: String },
    #[error(
        "the UE has not subscribed within {} of any start, so the tests that need a subscription are left out; switch its MWI on, or set `iut.mwi: unsolicited` if it does not subscribe",
        spoken(*limit)
    )]
    NeverSubscribes { limit: Duration },
    #[error("the UE has sent nothing, so there is nowhere to send a request")]
    NowhereToSend,
    #[error("the IUT sent a message that the tester cannot read: {limit}")]
    UnreadableMessage { limit: String },
    #[error(transparent)]
    Flood(Flood),
}

impl Obstacle {
    pub fn bad_value(cause: String) -> Self {
        Self::BadValue { cause }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("the IUT floods the tester: {amount}, the latest a {latest}; nothing can be judged until that is mended")]
pub struct Flood {
    /// How many requests came, in words.
    pub amount: String,
    /// The method of the latest request.
    pub latest: String,
}
