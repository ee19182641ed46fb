//! A test purpose as it is written. The doc comments become the JSON Schema's descriptions.

use std::num::NonZeroU32;

use mwi_sip::Method;
use mwi_sip::body::summary::Class;
#[cfg(test)]
use schemars::JsonSchema;
use serde::Deserialize;

use super::matcher::{BodyMatchers, Matcher};
use super::{Exception, Leg, Until, UserKind};
use crate::profile::scalars::{Entries, Never, Shape, Text, Words};
use crate::profile::yaml::Located;
use crate::profile::{Diversion, Interface, Role};

pub(super) type Steps = Vec<Located<StepFile>>;
pub(super) type Value = Located<Text<String>>;
/// A header's value, or `null` to leave the header out.
pub(super) type Headers = Entries<Option<Value>>;
pub(super) type CaseValue = Located<Shape<Vec<Text<String>>, Never>>;
/// The values of each case, by the case's id.
pub(super) type Cases = Entries<Entries<CaseValue>>;

/// An mwi-ttf test purpose.
#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct PurposeFile {
    /// The version of this format: 1.
    pub(super) version: Option<Located<Text<u32>>>,
    /// Also the selector and the name in reports. A file has either `id` or `cases`.
    pub(super) id: Option<Located<String>>,
    /// One test purpose for each id here. Its values are filled in wherever the file says `${name}`.
    pub(super) cases: Option<Located<Cases>>,
    /// With `cases`: the values for a case that does not give its own.
    pub(super) parameters: Option<Located<Entries<CaseValue>>>,
    pub(super) title: String,
    pub(super) iut: Text<Role>,
    /// The id of the requirement for those checks that name none. Preconditions do not take it.
    pub(super) requirement: Option<Value>,
    /// The ids of the requirements that the tester's own messages break on purpose.
    pub(super) breaks: Option<Words>,
    /// The clauses that the test purpose rests on.
    pub(super) references: Option<Words>,
    /// What it shows, in a few sentences.
    #[serde(default)]
    pub(super) purpose: String,
    /// How the standard is read where it is unclear.
    #[serde(default)]
    pub(super) reading: String,
    /// PICS items and settings such as events=rfc3265, which must all hold.
    pub(super) select: Option<Words>,
    /// The interfaces on which nothing of it can be seen.
    pub(super) hidden_on: Option<Vec<Text<Interface>>>,
    /// The event package; by default message-summary.
    pub(super) event: Option<String>,
    pub(super) user: Option<Text<UserKind>>,
    /// Prefixes for the paths under `xml`.
    pub(super) namespaces: Option<Entries<String>>,
    /// Steps whose failure gives `inconc`.
    pub(super) preamble: Option<Steps>,
    pub(super) steps: Located<Steps>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FragmentFile {
    /// Each parameter with its default.
    #[serde(default)]
    pub parameters: Entries<Value>,
    pub steps: Steps,
}

#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum StepFile {
    /// Sends a request.
    Send(SendFile),
    /// Sends the named request again, unchanged.
    Resend(String),
    /// Awaits a request or a final response, and checks it.
    Expect(Box<ExpectFile>),
    /// Answers a request whose reply was left for later.
    Reply(ReplyFile),
    /// Sets how requests that no step awaits are answered.
    Answer(AnswerFile),
    /// No such request may come.
    Silence(TallyFile),
    /// Counts requests.
    Tally(TallyFile),
    /// Lets time pass.
    Wait(Shape<Never, WaitFile>),
    /// Under `--together`, waits until every run of the crowd has come this far.
    Gather(GatherFile),
    /// Watches an unanswered request come again until timer F.
    Retransmissions(RetransmissionsFile),
    Deposit(ActFile),
    Read(ActFile),
    Clear(ActFile),
    Divert(ActFile),
    Undivert(ActFile),
    Start(ActFile),
    Logoff(ActFile),
    Restart(ActFile),
    /// Makes the UE call, which an `expect` for INVITE then answers.
    Dial(ActFile),
    /// Calls the IUT, and holds the call.
    Call(CallFile),
    /// Ends a call, which must have lasted until now.
    HangUp(HangUpFile),
    /// Stands as a device that gets NOTIFYs outside any subscription, and registers it where users register.
    Listen(ListenFile),
    /// Refreshes the user's registration at an AS, or has a UE refresh its own.
    Register(RegistrationFile),
    /// Ends the user's registration at an AS.
    Deregister(RegistrationFile),
    /// Closes the TCP or TLS connection.
    Disconnect(BareFile),
    /// Checks what the UE shows its user.
    Indication(IndicationFile),
    /// The steps of a fragment.
    Use(Shape<Never, UseFile>),
    /// Steps whose failure gives `inconc`.
    Given(Steps),
    /// Steps whose failure gives a warning.
    Should(Steps),
    /// Steps that run only under some settings.
    When(WhenFile),
}

#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct SendFile {
    pub request: Text<Method>,
    /// A new name starts a new dialog; by default `main`.
    pub dialog: Option<String>,
    pub name: Option<String>,
    /// The Request-URI and To of a new dialog; by default the user.
    pub uri: Option<Value>,
    /// The sender of a new dialog; by default the user.
    pub from: Option<Value>,
    /// Shape it as a request from a neighbouring network.
    #[serde(default)]
    pub from_abroad: bool,
    /// Send it as a UE whose Via and Contact name a port that nothing reaches.
    #[serde(default)]
    pub behind_nat: bool,
    /// Send this NOTIFY outside any subscription, under a Call-ID of its own.
    #[serde(default)]
    pub unsolicited: bool,
    pub headers: Option<Headers>,
    /// Its lines are sent with CRLF.
    pub body: Option<Value>,
    /// Use compact header names.
    #[serde(default)]
    pub compact: bool,
}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct ExpectFile {
    pub request: Option<Located<Text<Method>>>,
    /// A status code or a list of them; `2xx` stands for a class.
    pub response: Option<Words>,
    pub dialog: Option<String>,
    pub name: Option<String>,
    /// Role scscf: the side on which a new dialog's request arrives.
    pub leg: Option<Text<Leg>>,
    /// A further matcher for the status code.
    pub status: Option<Matcher>,
    /// The request need not come; it is awaited for `pixit.silence` unless `within` says otherwise.
    pub optional: bool,
    /// A matcher for the Request-URI.
    pub uri: Option<Matcher>,
    pub headers: Option<Entries<Matcher>>,
    pub body: Option<BodyMatchers>,
    /// Matchers for paths into an XML body.
    pub xml: Option<Entries<Matcher>>,
    /// A status code (by default 200), `later`, `none`, or a status with headers.
    pub reply: Option<Located<Shape<Never, ReplyFile>>>,
    /// The named step from which `within` and `not_before` count.
    pub since: Option<Value>,
    pub within: Option<Value>,
    pub not_before: Option<Value>,
    /// Requests that fail the checks are answered, and the wait goes on.
    pub eventually: bool,
    /// Every such request within `pixit.notify_timeout` must meet the checks, and none need come.
    pub every: bool,
    /// The request must come only if the dialog's latest request was answered 2xx.
    pub if_accepted: bool,
    /// The request must prove the user's credentials.
    pub authorized: bool,
    /// Patterns for the standing rules whose breach fails this step.
    pub enforce: Option<Words>,
    /// The id of the requirement that the step's checks rest on.
    pub requirement: Option<Value>,
    pub clause: Option<String>,
    /// Shown with a failure.
    pub note: Option<String>,
}

#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct ReplyFile {
    /// In a step of its own: the name of the request.
    pub to: Option<Value>,
    pub status: Value,
    pub headers: Option<Headers>,
}

#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct AnswerFile {
    pub request: Text<Method>,
    /// A dialog's name, `new` or `any`.
    pub dialog: Option<String>,
    pub with: Value,
    /// Headers to leave out of the response.
    pub without: Option<Words>,
}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct CallFile {
    /// By default `call`.
    pub dialog: Option<String>,
    /// Whom to call; by default the user's mailbox, or the UE.
    pub uri: Option<Value>,
    /// The caller; by default the user towards an AS, and the depositor towards a UE.
    pub from: Option<Value>,
    /// Matchers for the headers of the 2xx that answers it.
    pub answered_with: Option<Entries<Matcher>>,
    /// The id of the requirement that the step's checks rest on.
    pub requirement: Option<Value>,
}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct HangUpFile {
    /// By default `call`.
    pub dialog: Option<String>,
}

#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct GatherFile {}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct BareFile {
    pub name: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct RegistrationFile {
    pub name: Option<String>,
    /// The device of a `listen` step.
    pub dialog: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct ListenFile {
    pub name: Option<String>,
    /// What later steps call the device; by default `main`.
    pub dialog: Option<String>,
    /// Whose device it is; by default the user's.
    pub user: Option<Value>,
}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct TallyFile {
    /// By default any method.
    pub request: Option<Text<Method>>,
    /// A dialog's name, `new`, `any`, or `target` for what goes to the diversion target.
    pub dialog: Option<String>,
    /// The named step from which to count; by default the tester's last request or action.
    pub since: Option<Value>,
    /// How long to watch; by default `pixit.silence`.
    #[serde(rename = "for")]
    pub watch: Option<Value>,
    /// The requests that do not count.
    pub except: Option<Text<Exception>>,
    pub at_most: Option<usize>,
    pub at_least: Option<usize>,
    /// The least time between two of them.
    pub min_gap: Option<Value>,
    /// The id of the requirement that the step's checks rest on.
    pub requirement: Option<Value>,
    pub clause: Option<String>,
    pub note: Option<String>,
}

#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct WaitFile {
    #[serde(rename = "for")]
    pub length: Value,
    pub since: Option<Value>,
    pub dialog: Option<String>,
    /// Ends the wait early.
    pub until: Option<Text<Until>>,
}

#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct RetransmissionsFile {
    /// The name of a request that was left unanswered.
    pub of: Value,
    pub hidden_on: Option<Vec<Text<Interface>>>,
    /// The id of the requirement that the step's checks rest on.
    pub requirement: Option<Value>,
    pub clause: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct ActFile {
    pub name: Option<String>,
    /// By default voice-message.
    pub class: Option<Text<Class>>,
    pub urgent: bool,
    /// For `read`: how many of the new messages to mark as heard; by default all.
    pub count: Option<NonZeroU32>,
    /// The identity acted on; by default the user.
    pub user: Option<Value>,
    pub service: Option<Text<Diversion>>,
    /// What the UE is to subscribe to.
    pub account: Option<Value>,
    /// How long the UE's registration lasts.
    pub registration: Option<Value>,
    /// Skip it when the profile has no means for it.
    pub optional: bool,
    /// Leave the message by a call, whatever the profile's means.
    pub by_call: bool,
}

#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct IndicationFile {
    /// Matchers as for a message summary.
    pub shows: BodyMatchers,
    /// The question for an operator.
    pub ask: String,
    /// The id of the requirement that the step's checks rest on.
    pub requirement: Option<Value>,
    pub clause: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct UseFile {
    pub fragment: String,
    /// The dialog of its steps.
    pub dialog: Option<String>,
    /// The name of its last step.
    pub name: Option<String>,
    /// Values for its parameters.
    pub with: Option<Entries<Value>>,
    /// The id of the requirement for those of the fragment's checks that name none.
    pub requirement: Option<Value>,
}

#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct WhenFile {
    /// As for `select`.
    #[serde(rename = "if")]
    pub condition: Words,
    pub steps: Steps,
}
