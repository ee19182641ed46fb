//! A profile as it is written. The doc comments become the JSON Schema's descriptions.

use std::path::PathBuf;
use std::time::Duration;

use mwi_net::Host;
use mwi_sip::Transport;
use mwi_sip::auth::digest::{Algorithm, Qop};
use mwi_sip::auth::security::Algorithms;
#[cfg(test)]
use schemars::JsonSchema;
#[cfg(test)]
use schemars::Schema;
#[cfg(test)]
use schemars::SchemaGenerator;
#[cfg(test)]
use schemars::json_schema;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::actions::ActionsFile;
use super::pixit::PixitFile;
use super::scalars::{Entries, Text};
use super::target::Target;
use super::users::UsersFile;
use super::yaml::Located;
use super::{Condition, Events, Interface, Mwi, Rate, Role, Security, Term};

/// An mwi-ttf profile: the implementation under test and how to reach it.
#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct ProfileFile {
    /// The version of this format: 1.
    pub(super) version: Option<Located<Text<u32>>>,
    pub(super) iut: Located<IutFile>,
    pub(super) tester: Option<TesterFile>,
    /// What the IUT supports. An item left out counts as supported.
    #[serde(default)]
    #[cfg_attr(test, schemars(schema_with = "pics_schema", skip_serializing_if = "Option::is_none"))]
    pub(super) pics: Option<Entries<Text<bool>>>,
    pub(super) pixit: Option<PixitFile>,
    pub(super) users: Option<UsersFile>,
    pub(super) actions: Option<ActionsFile>,
    pub(super) report: Option<ReportDetails>,
    /// What `init --probe` found, by keys such as pixit.t1. A value that still equals its entry is reported as observed.
    #[cfg_attr(test, schemars(with = "Option<serde_json::Map<String, serde_json::Value>>"))]
    pub(super) observed: Option<Entries<IgnoredAny>>,
}

/// Who tests for whom, for the formal report.
#[derive(Debug, Clone, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct ReportDetails {
    /// The test laboratory.
    pub lab: Text<String>,
    /// Who runs the tests.
    pub operator: Text<String>,
    /// Who ordered them.
    pub client: Text<String>,
    /// The report's number.
    pub number: Text<String>,
}

#[cfg(test)]
fn pics_schema(_: &mut SchemaGenerator) -> Schema {
    use super::PICS_ITEMS;
    use super::scalars::Scalar;

    let item = |(item, meaning): (&str, &str)| {
        let mut schema = <bool as Scalar>::schema();
        schema.insert("description".to_owned(), format!("Whether {meaning}.").into());
        (item.to_owned(), schema.to_value())
    };
    json_schema!({
        "type": ["object", "null"],
        "properties": serde_json::Map::from_iter(PICS_ITEMS.map(item)),
        "patternProperties": { "^x-": <bool as Scalar>::schema() },
        "additionalProperties": false,
    })
}

/// The implementation under test.
#[derive(Debug, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(deny_unknown_fields)]
pub(super) struct IutFile {
    pub role: Text<Role>,
    /// Its name in reports.
    pub name: Option<Text<String>>,
    /// Its version in reports.
    pub version: Option<Text<String>>,
    /// HOST or HOST:PORT, optionally with ;transport=tcp. A name without a port is looked up by NAPTR and SRV.
    pub address: Option<Located<Text<Target>>>,
    /// Further addresses of the IUT, which the tester may send to when a Contact or a route names them.
    pub other_addresses: Option<Vec<Text<Host>>>,
    /// Test the bundled IUT of this role, set up from this profile.
    pub bundled: Option<Text<bool>>,
    pub transport: Option<Text<Transport>>,
    /// Role as: where the tester stands.
    pub interface: Option<Text<Interface>>,
    /// The event framework that the IUT follows.
    pub events: Option<Text<Events>>,
    /// Whether MWI works in a subscription, by a NOTIFY outside any, or in both ways.
    pub mwi: Option<Text<Mwi>>,
    /// Role ue: the conditions of TS 34.229-1 table A.6.1 that hold.
    pub conditions: Option<Vec<Text<Condition>>>,
    /// For a UE and on `gm`: `ipsec` makes the security agreement of TS 33.203.
    pub security: Option<Located<Text<Security>>>,
    pub tls: Option<Located<TlsFile>>,
}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct TlsFile {
    /// A PEM file with the CA that signed the IUT's certificate; by default the system's CAs.
    pub ca: Option<Located<PathBuf>>,
    /// A PEM file with the tester's certificate.
    pub certificate: Option<Located<PathBuf>>,
    /// A PEM file with its key.
    pub key: Option<Located<PathBuf>>,
    /// The name that the IUT's certificate must bear; by default the host of `address`.
    pub server_name: Option<String>,
    /// `false` accepts any certificate.
    pub verify: Option<Text<bool>>,
}

/// The tester's own side.
#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct TesterFile {
    /// Where it listens; by default a free port on the route to the IUT.
    pub address: Option<Located<Text<Host>>>,
    /// Role scscf: where the filter criterion sends the SUBSCRIBE.
    pub as_address: Option<Located<Text<Host>>>,
    /// The address that the IUT must use to reach it, behind NAT or in a container.
    pub advertise: Option<Text<Host>>,
    /// A name server to ask instead of the system's.
    pub dns: Option<Located<Text<Host>>>,
    /// How many test purposes start in a second. Any value lifts the careful default pace towards an outside IUT.
    pub rate: Option<Text<Rate>>,
    /// How long a connection may be idle before it is pinged.
    pub keep_alive: Option<Located<Text<Duration>>>,
    /// Interface nni: the tester's network, for orig-ioi.
    pub network: Option<Located<String>>,
    /// Interface isc: register each user at the AS before a test purpose, as an S-CSCF does.
    pub third_party_register: Option<Text<bool>>,
    /// Headers added to every request. They may hold ${user}, ${user_name}, ${username}, ${domain} and ${account}.
    pub headers: Entries<Text<String>>,
    /// Role ue: challenge its REGISTER.
    pub challenge: Option<Located<ChallengeFile>>,
    /// The IPsec algorithms that it takes, the most wanted first.
    pub ipsec: Option<Located<Vec<Text<Algorithms>>>>,
}

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(test, derive(JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(super) struct ChallengeFile {
    pub algorithm: Option<Text<Algorithm>>,
    pub qop: Option<Text<Option<Qop>>>,
    /// Challenge with 407 instead of 401.
    pub proxy: Option<Text<bool>>,
}

impl Term for Option<Qop> {
    const WORDS: &'static [(&'static str, Self)] =
        &[("auth", Some(Qop::Auth)), ("auth-int", Some(Qop::AuthInt)), ("none", None)];
}

impl Term for Algorithms {
    const WORDS: &'static [(&'static str, Self)] = &Self::NAMED;
}
