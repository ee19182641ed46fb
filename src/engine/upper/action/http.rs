//! An HTTP request made from templates, each value escaped for its place.

use std::convert::Infallible;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use mwi_net::tls::{TlsError, Trust};
use mwi_sip::auth::digest::{Challenge, Credentials, Signed};
use mwi_sip::body::pidf;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use ureq::http::header::{AUTHORIZATION, WWW_AUTHENTICATE};
use ureq::http::{Request, Response, StatusCode};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Connector, TcpConnector};

use super::https::TlsConnector;
use super::{Order, excerpt};
use crate::profile::{HttpMeans, Profile, Template};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
const RESPONSE_KEPT: u64 = 64 << 10;
/// How a value is escaped in a body, by a part of the body's media type.
pub(super) const ESCAPES: [(&str, Escape); 3] = [("json", json), ("xml", pidf::escape), ("urlencoded", percent)];

type Escape = fn(&str) -> String;

pub async fn run(means: &HttpMeans, order: &Order, profile: &Profile) -> Result<(), String> {
    let (mut request, login) = build(means, order)?;
    let mut secrets = profile.secrets();
    if let Some(Credentials { username, password, .. }) = &login {
        let basic = STANDARD.encode(format!("{username}:{}", password.as_deref().unwrap_or_default()));
        let only_digest = means.digest.is_some_and(|only| only.0);
        if !only_digest && let Ok(header) = format!("Basic {basic}").parse() {
            request.headers_mut().entry(AUTHORIZATION).or_insert(header);
        }
        secrets.extend(password.clone());
        secrets.push(basic);
    }
    // The query may hold a secret.
    let server = request.uri().authority().map_or("", |server| server.as_str());
    let place = format!("{} {server}{}", request.method(), request.uri().path());
    // Neither a redirect nor a proxy variable may take the request anywhere but to its URL.
    let config = ureq::Agent::config_builder()
        .timeout_global(Some(profile.pixit.action_timeout))
        .http_status_as_error(false)
        .max_redirects(0)
        .proxy(None)
        .allow_non_standard_methods(true)
        .build();
    let agent = if request.uri().scheme_str() == Some("https") {
        let tls = connector(means, profile).map_err(|cause| format!("{cause}; check the action's `ca`"))?;
        ureq::Agent::with_parts(config, ().chain(TcpConnector::default()).chain(tls), DefaultResolver::default())
    } else {
        config.new_agent()
    };
    let exchange = tokio::task::spawn_blocking(move || {
        let mut response = agent.run(request.clone())?;
        if let Some(answer) = login.and_then(|login| digest_answer(&request, &response, &login)?.parse().ok()) {
            request.headers_mut().insert(AUTHORIZATION, answer);
            response = agent.run(request)?;
        }
        let body = response
            .body_mut()
            .with_config()
            .limit(RESPONSE_KEPT)
            .lossy_utf8(true)
            .read_to_string()
            .unwrap_or_default();
        Ok::<_, ureq::Error>((response.status(), body))
    });
    let cause = match exchange.await.map_err(|cause| cause.to_string())? {
        Ok((status, _)) if status.is_success() => return Ok(()),
        Ok((status @ StatusCode::UNAUTHORIZED, body)) => {
            let remedy = "give the right credentials, as USER:PASSWORD@ in the `url` or in `headers`";
            format!("{place} was answered {status}: {}; {remedy}", excerpt(&body, &secrets))
        }
        Ok((status, body)) => format!("{place} was answered {status}: {}", excerpt(&body, &secrets)),
        Err(cause) => format!("{place} failed: {cause}; check the action's `url` and `ca`"),
    };
    Err(super::masked(&cause, &secrets))
}

/// The answer to the first Digest challenge of a 401 that can be answered (RFC 7616 3.7).
fn digest_answer<B>(request: &Request<String>, response: &Response<B>, login: &Credentials) -> Option<String> {
    if response.status() != StatusCode::UNAUTHORIZED {
        return None;
    }
    let uri = request.uri().path_and_query()?.as_str();
    let signed = Signed { method: request.method().as_str(), uri, body: request.body().as_bytes() };
    let lines = response.headers().get_all(WWW_AUTHENTICATE).iter().filter_map(|line| line.to_str().ok());
    // One line may hold several challenges.
    let starts = |line: &str| line.to_ascii_lowercase().match_indices("digest ").map(|(at, _)| at).collect::<Vec<_>>();
    let mut challenges =
        lines.flat_map(|line| starts(line).into_iter().filter_map(|at| Challenge::parse(&line[at..]).ok()));
    challenges.find_map(|challenge| challenge.answer(login, signed, 1, &format!("{:016x}", fastrand::u64(..))).ok())
}

/// Parts a URL from the user and password in it, which are percent-encoded there (RFC 3986 3.2.1).
fn split_login(url: &str) -> (String, Option<Credentials>) {
    let Some((scheme, rest)) = url.split_once("://") else { return (url.to_owned(), None) };
    let Some(at) = rest[..rest.find(['/', '?', '#']).unwrap_or(rest.len())].rfind('@') else {
        return (url.to_owned(), None);
    };
    let (user, password) = rest[..at].split_once(':').unwrap_or((&rest[..at], ""));
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let login = Credentials { username: decoded(user), password: Some(decoded(password)), aka: None };
    (format!("{scheme}://{}", &rest[at + 1..]), Some(login))
}

fn build(means: &HttpMeans, order: &Order) -> Result<(Request<String>, Option<Credentials>), String> {
    let fill = |template: &Template, escape: Escape| {
        let Ok(text) = template.render(|name| Ok::<_, Infallible>(escape(&order.value(name))));
        text.into_owned()
    };
    let (url, login) = split_login(&fill(&means.url.0, percent));
    let mut request =
        Request::builder().method(means.method.as_deref().unwrap_or("POST").to_uppercase().as_str()).uri(url);
    let mut media_type = String::new();
    for (name, value) in &means.headers.0 {
        let value = fill(&value.0, |text| text.replace(char::is_control, " "));
        if name.eq_ignore_ascii_case("Content-Type") {
            media_type = value.to_ascii_lowercase();
        }
        request = request.header(&name.value, value);
    }
    if let (Some(body), "") = (&means.body, media_type.as_str()) {
        media_type = match body.0.to_string().trim_start().chars().next() {
            Some('{' | '[') => "application/json",
            Some('<') => "application/xml",
            _ => "application/x-www-form-urlencoded",
        }
        .to_owned();
        request = request.header("Content-Type", &media_type);
    }
    let escape = ESCAPES
        .into_iter()
        .find(|(kind, _)| media_type.contains(kind))
        .map_or(str::to_owned as Escape, |(_, escape)| escape);
    let body = means.body.as_ref().map(|body| fill(&body.0, escape)).unwrap_or_default();
    request
        .body(body)
        .map(|request| (request, login))
        .map_err(|cause| format!("the HTTP request cannot be made: {cause}; check its `method`, `url` and `headers`"))
}

fn percent(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

/// The inside of a JSON string.
fn json(text: &str) -> String {
    let quoted = serde_json::Value::from(text).to_string();
    quoted[1..quoted.len() - 1].to_owned()
}

/// Trusts the certificates in `ca`, or else the system's.
fn connector(means: &HttpMeans, profile: &Profile) -> Result<TlsConnector, TlsError> {
    let trust = match &means.ca {
        Some(path) => Trust::load(&profile.folder.join(path))?,
        None => Trust::System,
    };
    Ok(TlsConnector { config: Arc::new(trust.client_config()?) })
}
