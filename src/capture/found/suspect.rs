//! What an analysis holds against one side, and the check that would show it again.

use std::collections::BTreeMap;

use mwi_sip::{Message, Method, Transport};

use super::Obstacle;
use crate::check::rules::Rule;
use crate::record::{Case, EventKind, Finding, Problem, ProblemKind, Run, Side};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Check {
    /// The message keeps this standing rule.
    Rule(Rule),
    /// The request gets a 2xx.
    Accepted,
    /// The request gets any final response.
    Answered,
    NotifyFollows,
    /// The NOTIFY does not come, since the subscription is over.
    NoNotify,
    StaysActive,
    StatusFitsCounts,
    HasStatus,
    RefreshedInTime,
    RefreshHasTag,
    ChangeNotified,
    Subscribes,
}

#[derive(Clone, Copy)]
pub struct Plan {
    pub requirement: &'static str,
    pub check: Check,
}

/// A message in the timeline of a flow.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    pub flow: &'a Case,
    pub index: usize,
    pub message: &'a Message,
    transport: Transport,
}

impl<'a> Evidence<'a> {
    fn at(flow: &'a Case, index: usize) -> Option<Self> {
        match &flow.timeline.get(index)?.what {
            EventKind::Message(hop) => Some(Self { flow, index, message: &hop.message, transport: hop.transport }),
            _ => None,
        }
    }

    fn has_via_of_its_transport(&self) -> bool {
        self.message.top_via().is_some_and(|via| via.transport.eq_ignore_ascii_case(self.transport.token()))
    }
}

pub struct Suspect<'a> {
    /// The kind of the problem or the id of the requirement, as a note names the fault.
    pub name: String,
    pub side: Side,
    pub plan: Result<Plan, Obstacle>,
    pub evidence: Option<Evidence<'a>>,
}

/// The occurrences of each fault, by the id that its test purpose gets.
pub fn by_fault(run: &Run) -> BTreeMap<String, Vec<Suspect<'_>>> {
    let findings = run.results.iter().flat_map(|flow| flow.warnings.iter().filter_map(|found| of_finding(flow, found)));
    let subscribers = run.diagnosis.iter().flat_map(|diagnosis| &diagnosis.subscribers);
    let problems = subscribers.flat_map(|subscriber| &subscriber.problems).map(|problem| of_problem(run, problem));
    let mut faults: BTreeMap<String, Vec<Suspect>> = BTreeMap::new();
    for suspect in problems.chain(findings) {
        let subject = suspect.plan.as_ref().map_or(suspect.name.as_str(), |plan| plan.requirement);
        let id = format!("TRACE_{}_{subject}", suspect.side).to_uppercase().replace('-', "_");
        faults.entry(id).or_default().push(suspect);
    }
    faults
}

/// The side that sent a message of a subscription.
pub fn sender(message: &Message) -> Option<Side> {
    match (message.cseq()?.1, message.status()) {
        (Method::Subscribe, None) | (Method::Notify, Some(_)) => Some(Side::Phone),
        (Method::Notify, None) | (Method::Subscribe, Some(_)) => Some(Side::Server),
        _ => None,
    }
}

fn of_finding<'a>(flow: &'a Case, finding: &Finding) -> Option<Suspect<'a>> {
    let evidence = Evidence::at(flow, finding.evidence.as_ref()?.event)?;
    let rule = *Rule::ALL.iter().chain(Rule::OF_TRACES).find(|rule| Some(rule.id()) == finding.rule.as_deref())?;
    let requirement = *rule.requirements().iter().find(|id| Some(**id) == finding.requirement.as_deref())?;
    let needs_more = || {
        format!("it needs more than the dialog shows; try `mwi-ttf run --profile PROFILE --requirement {requirement}`")
    };
    let check = match rule {
        Rule::NotifyFollows => Ok(Check::NotifyFollows),
        Rule::NotifyAfter481 | Rule::NotifyAfterExpiry => Ok(Check::NoNotify),
        Rule::EarlyNotify => Ok(Check::Accepted),
        Rule::RemoteTarget | Rule::RouteSet if sender(evidence.message) == Some(Side::Server) => Ok(Check::Rule(rule)),
        Rule::SameAnswer
        | Rule::RemoteTarget
        | Rule::RouteSet
        | Rule::Challenge
        | Rule::UnsolicitedNotify
        | Rule::CallIdReuse
        | Rule::SharedDialog
        | Rule::SharingRefusal
        | Rule::PollCredentials => Err(needs_more()),
        // Under other `iut.conditions` these two rules apply as well, but leave the first hop and the port out.
        Rule::UeRoute if requirement != "ue-preloads-route" => Err(needs_more()),
        Rule::UeVia if evidence.has_via_of_its_transport() => Err(needs_more()),
        _ => Ok(Check::Rule(rule)),
    };
    Some(Suspect {
        name: format!("the breach of {requirement}"),
        side: sender(evidence.message)?,
        plan: check.map(|check| Plan { requirement, check }),
        evidence: Some(evidence),
    })
}

fn of_problem<'a>(run: &'a Run, problem: &Problem) -> Suspect<'a> {
    let evidence = problem
        .evidence
        .as_ref()
        .and_then(|at| Evidence::at(run.results.iter().find(|flow| flow.id == at.flow)?, at.event));
    let plan = plan_for(problem, evidence).map_err(str::to_owned);
    Suspect { name: problem.kind.to_string(), side: problem.side, plan, evidence }
}

fn plan_for(problem: &Problem, evidence: Option<Evidence>) -> Result<Plan, &'static str> {
    let (requirement, check) = match (problem.kind, problem.side) {
        (_, Side::Proxy | Side::Network) => return Err("neither the phone nor the server caused it"),
        (ProblemKind::SubscribeUnanswered, _) => ("subscribe-answered-promptly", Check::Answered),
        (ProblemKind::SubscribeRefused, Side::Phone) => return Err("it depends on the phone's own account settings"),
        (ProblemKind::SubscribeRefused, _) if evidence.is_some_and(answers_refresh) => {
            ("refresh-accepted", Check::Accepted)
        }
        (ProblemKind::SubscribeRefused, _) => ("subscribe-accepted", Check::Accepted),
        (ProblemKind::NeverNotified, _) => ("notify-follows-2xx", Check::NotifyFollows),
        (ProblemKind::NotifyUnanswered, _) => ("notify-answered-promptly", Check::Answered),
        (ProblemKind::NotifyRefused, _) => ("notify-answered-200", Check::Accepted),
        (ProblemKind::Lapsed, _) => ("refreshes-in-time", Check::RefreshedInTime),
        (ProblemKind::RefreshWithoutTag, _) => ("dialog-identifiers-kept", Check::RefreshHasTag),
        (ProblemKind::Terminated, _) => ("subscription-becomes-active", Check::StaysActive),
        (ProblemKind::LampContradictsCount, _) => ("summary-is-true", Check::StatusFitsCounts),
        (ProblemKind::SummaryUnreadable, _) => ("summary-syntax", Check::HasStatus),
        (ProblemKind::ChangeNotNotified, _) => ("summary-change-notified", Check::ChangeNotified),
        (ProblemKind::NeverSubscribed, _) => ("subscribes-at-login", Check::Subscribes),
        (ProblemKind::SubscribeLoop, _) => {
            return Err("the loop is made of many dialogs, and each ends for its own reason");
        }
        (ProblemKind::OtherMailbox | ProblemKind::Unsolicited, _) => {
            return Err("the two sides are set up differently, which breaks no requirement");
        }
    };
    Ok(Plan { requirement, check })
}

fn answers_refresh(Evidence { flow, message, .. }: Evidence) -> bool {
    let messages = (0..flow.timeline.len()).filter_map(|index| Evidence::at(flow, index)).map(|other| other.message);
    let mut requests = messages.filter(|other| other.method().is_some() && other.call_id() == message.call_id());
    requests.any(|request| request.cseq() == message.cseq() && request.tag_of_to().is_some())
}
