//! Everything that `init --probe` asks, in order.

use std::sync::Arc;
use std::time::Duration;

use mwi_sip::body::summary::Summary;
use mwi_sip::{Method, Transport, Uri};
use tokio::time::Instant;

use super::expiry::{self, Answer};
use super::mailbox::{Depositor, STORE_TIME};
use super::observation::Observation;
use super::runner::{ProbeResult, Visitor, notify_within, subscribe, subscribe_to};
use super::timers::timers;
use super::transcript::{Transcript, is_challenge, status_of};
use super::unsolicited::{Greeting, is_plain_identity};
use crate::lab::{TestBed, Wiring};
use crate::profile::yaml::Source;
use crate::profile::{Mwi, Profile, Target, Term, quoted};
use crate::record::Case;

/// The last deposit ends by then, which leaves its clean-up the rest of a minute.
const TIME_FOR_DEPOSITS: Duration = Duration::from_secs(54);
const FIRST_NOTIFY: Duration = Duration::from_secs(5);

/// What the user has told and allowed.
pub struct ProbeOptions {
    pub target: Target,
    /// As `users.served` takes it; the first of a range is used.
    pub user: String,
    pub username: Option<String>,
    pub may_deposit: bool,
    /// The program and arguments that empty a mailbox.
    pub clear: Vec<String>,
}

impl ProbeOptions {
    pub const PASSWORD_VARIABLE: &str = "MWI_PASSWORD";

    /// A user in YAML, with or without its credentials.
    pub fn entry(&self, uri: &str, with_credentials: bool) -> String {
        let username = self.username.as_ref().map(|name| format!(", username: {}", quoted(name))).unwrap_or_default();
        if with_credentials {
            format!("{{ uri: {}{username}, password: {{ env: {} }} }}", quoted(uri), Self::PASSWORD_VARIABLE)
        } else {
            quoted(uri)
        }
    }

    pub fn clear_means(&self) -> Option<String> {
        let words: Vec<String> = self.clear.iter().map(|word| quoted(word)).collect();
        if words.is_empty() { None } else { Some(format!("{{ command: [{}] }}", words.join(", "))) }
    }

    fn has_password() -> bool {
        std::env::var(Self::PASSWORD_VARIABLE).is_ok()
    }

    async fn bed(&self, transport: Transport, mwi: Mwi, deposit: Option<&str>) -> ProbeResult<TestBed> {
        let clear = self.clear_means().map(|means| format!("clear: {means}")).unwrap_or_default();
        let actions = deposit.map(|means| format!("deposit: {means}, {clear}")).unwrap_or_default();
        let patience = if deposit.is_some() { STORE_TIME } else { FIRST_NOTIFY };
        let text = format!(
            "iut: {{ role: as }}\nusers: {{ served: [{}] }}\nactions: {{ {actions} }}\n\
             pixit: {{ response_timeout: 3s, notify_timeout: {}ms, action_timeout: 10s }}",
            self.entry(&self.user, Self::has_password()),
            patience.as_millis(),
        );
        let target = Target { host: self.target.host.clone(), transport: Some(transport) };
        let mut profile =
            Profile::read(&Source { name: "--user".to_owned(), text: text.into() }, ".".into(), Some(target))?;
        profile.users.served.truncate(1);
        // No request bears a made-up identity, which a server may count as an attack.
        profile.users.depositor = profile.users.served[0].clone();
        if mwi == Mwi::Unsolicited {
            profile = profile.without_subscriptions();
        }
        Ok(TestBed::assemble(Arc::new(profile), Wiring::default()).await?)
    }
}

#[derive(Default)]
pub struct Survey {
    pub found: Vec<Observation>,
    /// Whether the served user needs its credentials.
    pub challenges: bool,
    /// Why the survey ended early.
    pub obstacle: Option<String>,
}

impl Survey {
    /// Tells `progress` each observation as it is made.
    pub async fn of(options: &ProbeOptions, visitor: &Visitor, progress: impl Fn(&Observation)) -> ProbeResult<Self> {
        let mut survey = Self::default();
        let deadline = Instant::now() + TIME_FOR_DEPOSITS;
        let (bed, first) = match reach(options, visitor).await? {
            Reach::Answered { bed, first } => (bed, *first),
            Reach::Unanswered { cause } => return Ok(Self { obstacle: Some(cause), ..survey }),
        };
        let first = Transcript(&first);
        let transport = bed.profile.transport();
        let user = bed.profile.users.served[0].clone();
        let note = |survey: &mut Self, found: Vec<Observation>| {
            for observation in &found {
                progress(observation);
            }
            survey.found.extend(found);
        };
        let challenge = match first.challenge() {
            Some(status) => Observation::value(
                "users.challenged",
                options.entry(&user.uri, true),
                format!("a SUBSCRIBE gets {status}"),
            ),
            None => Observation::Remark(format!("it does not challenge {}", user.uri)),
        };
        survey.challenges = first.challenge().is_some();
        note(&mut survey, vec![Observation::value("iut.transport", transport.word(), "it answers there"), challenge]);
        let granted = match Answer::in_record(&first) {
            Answer::Granted(seconds) if first.notifies().next().is_some() => Some(seconds.unwrap_or(7200)),
            _ => None,
        };
        // Credentials that are missing or wrong are not tried again, since a server may count that as an attack.
        let greeting = if is_rejected(&first) {
            None
        } else {
            Greeting::of(visitor, &options.bed(transport, Mwi::Unsolicited, None).await?).await?
        };
        let mut summaries: Vec<Summary> = first.summaries().collect();
        match (&greeting, granted) {
            (None, None) => return Ok(Self { obstacle: Some(refusal(&first, &user.uri)), ..survey }),
            (None, Some(_)) => {}
            (Some(greeting), Some(_)) => note(&mut survey, greeting.observations(Mwi::Both, "so does a SUBSCRIBE")),
            (Some(greeting), None) => {
                let status = first.answer(Method::Subscribe).map_or("nothing", status_of);
                note(&mut survey, greeting.observations(Mwi::Unsolicited, &format!("a SUBSCRIBE only {status}")));
                note(&mut survey, greeting.other_resource(visitor, &bed).await?);
                summaries.push(greeting.summary.clone());
            }
        }
        survey.challenges |= greeting.is_some_and(|greeting| greeting.was_challenged);
        let watched_by = if granted.is_some() { Mwi::Subscription } else { Mwi::Unsolicited };
        let summaries_before = summaries.len();
        let mut depositor = Depositor {
            visitor,
            bed_with: async |means: &str| options.bed(transport, watched_by, Some(means)).await,
            deadline,
            can_clear: !options.clear.is_empty(),
            found: Vec::new(),
            summaries,
            left: 0,
        };
        // Retransmissions take long to watch and cost only one request, so the rest goes on meanwhile.
        let watching = async {
            if granted.is_none() {
                return Ok(Vec::new());
            }
            if transport.is_reliable() {
                return Ok(vec![Observation::Remark("`pixit.t1` shows only over UDP".to_owned())]);
            }
            timers(visitor, &options.bed(transport, Mwi::Subscription, None).await?).await
        };
        let asking = async {
            if let Some(granted) = granted {
                note(&mut survey, expiry::limits(visitor, &bed, granted).await?);
                if first.challenge().is_some() {
                    note(&mut survey, registration(visitor, &bed).await?);
                }
            }
            if options.may_deposit { depositor.explore().await } else { Ok(()) }
        };
        let (timers, asked) = tokio::join!(watching, asking);
        asked?;
        note(&mut survey, timers?);
        let Depositor { found, summaries, left, .. } = depositor;
        let has_stored = summaries.len() > summaries_before;
        let relays =
            found.iter().any(|found| matches!(found, Observation::Value { value, .. } if value.contains("publish")));
        if has_stored {
            let depositor = options.entry(&user.uri, survey.challenges);
            note(
                &mut survey,
                vec![Observation::value("users.depositor", depositor, "the probe's messages came from it")],
            );
        }
        note(&mut survey, found);
        if !relays {
            note(&mut survey, contents(&summaries, has_stored));
        }
        if granted.is_some()
            && let Some(account) = summaries.iter().find_map(|summary| summary.account.as_ref())
        {
            note(&mut survey, self::account(visitor, &bed, options, account).await?);
        }
        if left > 0 {
            let text = format!(
                "the probe left {left} of its messages in the mailbox of {}; delete them, or next time give a --clear that does",
                user.uri
            );
            note(&mut survey, vec![Observation::Remark(text)]);
        }
        Ok(survey)
    }
}

enum Reach {
    /// The bed for the transport on which the AS answered, and the record of that first subscription.
    Answered {
        bed: TestBed,
        first: Box<Case>,
    },
    Unanswered {
        cause: String,
    },
}

/// Tries each transport until the AS answers a SUBSCRIBE.
async fn reach(options: &ProbeOptions, visitor: &Visitor) -> ProbeResult<Reach> {
    let mut causes = Vec::new();
    let transports =
        options.target.transport.map_or(vec![Transport::Udp, Transport::Tcp, Transport::Tls], |given| vec![given]);
    for transport in transports {
        let bed = options.bed(transport, Mwi::Subscription, None).await?;
        let case = visitor.run(&bed, &(subscribe(7200) + &notify_within(FIRST_NOTIFY))).await?;
        if Transcript(&case).answer(Method::Subscribe).is_some() {
            return Ok(Reach::Answered { bed, first: Box::new(case) });
        }
        causes.push(format!("\n  over {}: {}", transport.token(), case.reason));
    }
    Ok(Reach::Unanswered { cause: format!("no AS answers at {}{}", options.target.host, causes.concat()) })
}

/// Whether the first SUBSCRIBE failed for its credentials, or for the lack of them.
fn is_rejected(first: &Transcript) -> bool {
    let is_rejection = |answer| is_challenge(answer) || (first.challenge().is_some() && answer.status() == Some(403));
    first.answer(Method::Subscribe).is_some_and(is_rejection)
}

fn refusal(first: &Transcript, user: &str) -> String {
    let variable = ProbeOptions::PASSWORD_VARIABLE;
    match first.answer(Method::Subscribe) {
        Some(_) if is_rejected(first) && ProbeOptions::has_password() => {
            format!(
                "the AS rejects the credentials of {user}; check {variable}, and give --username if that is not the user's name"
            )
        }
        Some(answer) if is_challenge(answer) => format!("the AS wants a password for {user}; export it as {variable}"),
        Some(answer) if !answer.is_success() => {
            format!(
                "the AS answers {} to a SUBSCRIBE of {user}; check --user, and `iut.interface` if this is a P-CSCF",
                status_of(answer)
            )
        }
        _ => "the AS accepts the SUBSCRIBE, but no NOTIFY came; behind NAT set `tester.advertise`".to_owned(),
    }
}

async fn registration(visitor: &Visitor, bed: &TestBed) -> ProbeResult<Vec<Observation>> {
    let case = visitor
        .run(bed, "\n  - send: { request: REGISTER }\n  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx] }")
        .await?;
    let Some(answer) = Transcript(&case).answer(Method::Register) else { return Ok(Vec::new()) };
    let evidence = format!("a REGISTER gets {}", status_of(answer));
    Ok(vec![Observation::value("pixit.register_after_challenge", answer.is_success(), evidence)])
}

/// An empty mailbox may be told in one line, so a part counts as missing only when messages wait.
fn contents(summaries: &[Summary], has_stored: bool) -> Vec<Observation> {
    if summaries.is_empty() {
        let text = "its NOTIFY has no summary; if it only relays what is published to it, probe with --deposit";
        return vec![Observation::Remark(text.to_owned())];
    }
    let is_lit = summaries.iter().any(|summary| summary.waiting);
    let has_account = summaries.iter().any(|summary| summary.account.is_some());
    let has_counts = summaries.iter().any(|summary| !summary.counts.is_empty());
    let has_headers = summaries.iter().any(|summary| !summary.messages.is_empty());
    vec![
        part_of_summary("pics.1.3/1", "Message-Account", has_account, is_lit),
        part_of_summary("pics.1.3/2", "summary lines", has_counts, is_lit),
        part_of_summary("pics.1.3/3", "message headers", has_headers, has_stored),
    ]
}

fn part_of_summary(key: &str, name: &str, was_seen: bool, was_due: bool) -> Observation {
    if was_seen {
        Observation::value(key, true, format!("a NOTIFY had {name}"))
    } else if was_due {
        Observation::value(key, false, format!("no {name} although a message was waiting"))
    } else {
        Observation::Remark(format!("`{key}`: no {name} seen, but only a new message would tell; probe with --deposit"))
    }
}

async fn account(
    visitor: &Visitor,
    bed: &TestBed,
    options: &ProbeOptions,
    account: &str,
) -> ProbeResult<Vec<Observation>> {
    let user = &bed.profile.users.served[0];
    if Uri::same_text(account, &user.uri) {
        return Ok(vec![Observation::Remark(format!("its Message-Account is the user's own identity, {account}"))]);
    }
    if !is_plain_identity(account) {
        return Ok(vec![Observation::Remark(format!("its Message-Account is no SIP or tel URI: {account}"))]);
    }
    // With a range of users, an account that bears this user's number stands for each one's own.
    let range = options.user.split_once('{').and_then(|(_, rest)| rest.split_once("..")).map(|(first, _)| first.trim());
    let pattern = range.map(|number| account.replacen(user.name(), &user.name().replacen(number, "{n}", 1), 1));
    let mut found = vec![Observation::value(
        "users.account",
        quoted(pattern.as_deref().unwrap_or(account)),
        "the Message-Account that it sends",
    )];
    let case = visitor.run(bed, &(subscribe_to(account) + "\n  - wait: 200ms")).await?;
    if let Some(answer) = Transcript(&case).answer(Method::Subscribe)
        && !is_challenge(answer)
    {
        let evidence = format!("a SUBSCRIBE to the account gets {}", status_of(answer));
        found.push(Observation::value("pics.psi", answer.is_success(), evidence));
    }
    Ok(found)
}
