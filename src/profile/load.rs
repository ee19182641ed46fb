//! From a profile's file to a checked profile.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use mwi_net::Host;
use mwi_sip::Transport;
use mwi_sip::auth::digest::{Algorithm, Qop};
use mwi_sip::auth::security::Algorithms;
use mwi_sip::grammar::is_token;

use super::file::{IutFile, TesterFile};
use super::provenance::Provenances;
use super::scalars::Text;
use super::secrets::with_variables;
use super::target::Target;
use super::yaml::{FileError, Located, Source};
use super::{
    ActionKind, Actions, Interface, Iut, Means, Mwi, Profile, ProfileFile, RegistrarChallenge, Role, Security, Tester,
    TlsFiles, Users, check_pics_item,
};

const BUNDLED: &str = "the bundled profile";
const FORMAT_VERSION: u32 = 1;

impl Profile {
    /// `target` replaces the IUT's address.
    pub fn load(path: &Path, target: Option<Target>) -> Result<Self, FileError> {
        let folder =
            std::path::absolute(path).ok().and_then(|path| Some(path.parent()?.to_owned())).unwrap_or_default();
        Self::read(&Source::read(path)?, folder, target)
    }

    /// The bundled IUT of a role, with short timers.
    pub fn bundled(role: Role) -> Result<Self, FileError> {
        Self::read(&Source::embedded(BUNDLED, Self::bundled_text(role)), PathBuf::from("."), None)
    }

    /// The bundled profile with at least this many served users.
    pub fn bundled_with_users(role: Role, count: usize) -> Result<Self, FileError> {
        let usual = Self::bundled(role)?;
        let served = usual.users.served.len();
        if served >= count {
            return Ok(usual);
        }
        let text = Self::bundled_text(role).replace(&format!("{{1..{served}}}"), &format!("{{1..{count}}}"));
        Self::read(&Source { name: BUNDLED.to_owned(), text: text.into() }, PathBuf::from("."), None)
    }

    fn bundled_text(role: Role) -> &'static str {
        match role {
            Role::As => include_str!("../../profiles/reference-as.yaml"),
            Role::Ue => include_str!("../../profiles/reference-ue.yaml"),
            Role::Scscf => include_str!("../../profiles/reference-scscf.yaml"),
        }
    }

    /// The same IUT as a PBX, or as a phone of one: it has no subscriptions, and phones register with it.
    pub fn without_subscriptions(mut self) -> Self {
        self.iut.mwi = Mwi::Unsolicited;
        self.iut.interface = Interface::Gm;
        self
    }

    /// An IUT of which only the address is known.
    pub fn of_target(role: Role, target: Target) -> Result<Self, FileError> {
        let source =
            Source { name: "--target without --profile".to_owned(), text: format!("iut: {{ role: {role} }}").into() };
        Self::read(&source, PathBuf::from("."), Some(target))
    }

    pub fn read(source: &Source, folder: PathBuf, target: Option<Target>) -> Result<Self, FileError> {
        let file: ProfileFile = source.parse()?;
        if let Some(version) = file.version.as_ref().filter(|version| version.0 != FORMAT_VERSION) {
            let cause = format!("this mwi-ttf reads version {FORMAT_VERSION}, not {}; upgrade it", version.0);
            return Err(source.error(version.place, cause));
        }
        let mut provenances = Provenances::of(source, file.observed.as_ref())?;
        let address = target.as_ref().or(file.iut.address.as_ref().map(|address| &address.0));
        if address.is_some_and(|address| address.transport.is_some()) {
            provenances.state("iut.transport");
        }
        provenances.state("iut.address");
        let mut iut = iut(&file.iut, source, &folder, target)?;
        let users = file.users.unwrap_or_default().check(source)?;
        let mut tester = tester(&file.tester.unwrap_or_default(), source, &users, &iut)?;
        if let Some(given) = &file.iut.security {
            super::security::apply(&mut iut, &mut tester, &users).map_err(|cause| source.error(given.place, cause))?;
            if iut.bundled && iut.sends_unsolicited() && iut.security == Security::Ipsec {
                return Err(source.error(given.place, "the bundled AS has no IPsec with unsolicited MWI; remove one"));
            }
        }
        if iut.role == Role::Scscf && !iut.bundled && tester.as_address.as_ref().is_none_or(|host| host.port.is_none())
        {
            let cause = "an S-CSCF needs `tester.as_address` in a profile: the HOST:PORT to which its filter criterion sends the SUBSCRIBE";
            return Err(source.error(file.iut.place, cause));
        }
        let mut actions = Actions::check(&file.actions.unwrap_or_default(), source)?;
        if iut.bundled {
            use ActionKind::{
                Clear, Deposit, Dial, Divert, Indication, Logoff, Read, Register, Restart, Start, Undivert,
            };
            let own: &[ActionKind] = match iut.role {
                Role::As => &[Deposit, Read, Clear, Divert, Undivert, Restart],
                Role::Ue => &[Start, Logoff, Indication, Restart, Register, Dial],
                Role::Scscf => &[],
            };
            actions.fill(own, &Means::Bundled);
        }
        let pics = file.pics.unwrap_or_default().0.into_iter().map(|(item, supported)| {
            let name = item.trim().to_lowercase();
            check_pics_item(&name).map(|()| (name, supported.0)).map_err(|cause| source.error(item.place, cause))
        });
        let pics = pics.collect::<Result<_, _>>()?;
        Ok(Self {
            folder,
            source: Arc::new(Source { name: source.name.clone(), text: source.text.clone() }),
            iut,
            tester,
            pics,
            pixit: file.pixit.unwrap_or_default().check(source)?,
            users,
            actions,
            report: file.report.unwrap_or_default(),
            provenances,
        })
    }
}

fn iut(file: &Located<IutFile>, source: &Source, folder: &Path, target: Option<Target>) -> Result<Iut, FileError> {
    let role = file.role.0;
    let bundled = target.is_none() && file.bundled.is_some_and(|bundled| bundled.0);
    if let Some(address) = file.address.as_ref().filter(|address| bundled || address.0.host.port == Some(0)) {
        let cause = if bundled {
            "a bundled IUT picks its own address; remove `address` or `bundled`"
        } else {
            "port 0 cannot be reached; give the IUT's port"
        };
        return Err(source.error(address.place, cause));
    }
    let (written, keyed) = (file.address.as_ref(), file.transport.map(|transport| transport.0));
    let differs =
        |address: &&Located<Text<Target>>| address.0.transport.zip(keyed).is_some_and(|(one, other)| one != other);
    if let Some(address) = written.filter(differs) {
        return Err(source.error(address.place, "this address and `transport` name different transports; remove one"));
    }
    let transport = target
        .as_ref()
        .and_then(|target| target.transport)
        .or(written.and_then(|address| address.0.transport))
        .or(keyed);
    let address = target.map(|target| target.host).or_else(|| written.map(|address| address.0.host.clone()));
    if address.is_none() && !bundled && role != Role::Ue {
        return Err(source.error(file.place, "the IUT has no address; add `address: HOST:PORT`, or pass --target"));
    }
    let mut tls = TlsFiles { verify: true, ..TlsFiles::default() };
    if let Some(given) = &file.tls {
        if given.certificate.is_some() != given.key.is_some() {
            return Err(source.error(given.place, "`certificate` and `key` go together; give both or neither"));
        }
        let unused = transport.is_some_and(|transport| transport != Transport::Tls);
        let find = |path: &Option<Located<PathBuf>>| match path {
            Some(path) if !unused && !folder.join(&path.value).exists() => {
                let cause = format!("there is no file {}; paths start from the profile's folder", path.display());
                Err(source.error(path.place, cause))
            }
            _ => Ok(path.as_ref().map(|path| folder.join(&path.value))),
        };
        tls = TlsFiles {
            ca: find(&given.ca)?,
            identity: find(&given.certificate)?.zip(find(&given.key)?),
            server_name: given.server_name.clone(),
            verify: given.verify.is_none_or(|verify| verify.0),
        };
    }
    let unnamed =
        || address.as_ref().map_or_else(|| role.lane().to_owned(), |address| format!("{} at {address}", role.lane()));
    Ok(Iut {
        role,
        name: file.name.as_ref().map_or_else(unnamed, |name| name.0.clone()),
        version: file.version.as_ref().map(|version| version.0.clone()).unwrap_or_default(),
        address,
        other_addresses: file.other_addresses.iter().flatten().map(|host| host.0.clone()).collect(),
        bundled,
        transport,
        interface: match role {
            Role::As => file.interface.map_or(Interface::Isc, |interface| interface.0),
            Role::Ue => Interface::Gm,
            Role::Scscf => Interface::Isc,
        },
        events: file.events.unwrap_or_default().0,
        mwi: file.mwi.unwrap_or_default().0,
        conditions: file.conditions.iter().flatten().map(|condition| condition.0).collect(),
        security: file.security.as_ref().map(|security| security.0).unwrap_or_default(),
        tls,
    })
}

fn tester(file: &TesterFile, source: &Source, users: &Users, iut: &Iut) -> Result<Tester, FileError> {
    let literal = |host: &Option<Located<Text<Host>>>| match host {
        Some(host) if host.0.literal(0).is_none() => {
            Err(source.error(host.place, "give an IP address here, not a name"))
        }
        _ => Ok(host.as_ref().map(|host| host.0.clone())),
    };
    let header = |(name, value): &(Located<String>, Text<String>)| {
        let value = with_variables(&value.0).map_err(|cause| source.error(name.place, cause))?;
        if !is_token(name) || value.contains(char::is_control) {
            return Err(source.error(name.place, "a header needs a name without spaces and a value on one line"));
        }
        Ok((name.value.clone(), value))
    };
    if let Some(network) = file.network.as_ref().filter(|network| !is_token(network)) {
        return Err(source.error(network.place, "`network` must be a name such as home2.net"));
    }
    if let Some(keep_alive) = file.keep_alive.as_ref().filter(|keep_alive| keep_alive.0 < Duration::from_millis(100)) {
        return Err(source.error(keep_alive.place, "`keep_alive` must be at least 100 ms"));
    }
    if let Some(ipsec) = file.ipsec.as_ref().filter(|ipsec| ipsec.is_empty()) {
        return Err(source.error(ipsec.place, "`ipsec` is empty; name a pair of algorithms, or leave it out"));
    }
    let challenge = file.challenge.as_ref().map(|given| {
        let algorithm = given.algorithm.unwrap_or_default().0;
        let can_answer = users.served.iter().all(|user| {
            user.credentials.as_ref().is_some_and(|own| {
                if algorithm == Algorithm::AkaV1Md5 { own.aka.is_some() } else { own.password.is_some() }
            })
        });
        if !can_answer {
            return Err(source.error(
                given.place,
                "to challenge a UE, give each served user a `password`, or `aka` keys for AKAv1-MD5",
            ));
        }
        Ok(RegistrarChallenge {
            algorithm,
            qop: given.qop.map_or(Some(Qop::Auth), |qop| qop.0),
            proxy: given.proxy.is_some_and(|proxy| proxy.0),
        })
    });
    Ok(Tester {
        address: literal(&file.address)?,
        as_address: literal(&file.as_address)?,
        advertise: file.advertise.as_ref().map(|host| host.0.clone()),
        dns: literal(&file.dns)?,
        rate: file.rate.map(|rate| rate.0),
        faces_outside_iut: !iut.bundled,
        keep_alive: file.keep_alive.as_ref().map_or(Duration::from_secs(90), |given| given.0),
        network: file.network.as_ref().map_or("home2.net", |network| network).to_owned(),
        third_party_register: file.third_party_register.is_some_and(|wanted| wanted.0),
        headers: file.headers.0.iter().map(header).collect::<Result<_, _>>()?,
        challenge: challenge.transpose()?,
        ipsec: match &file.ipsec {
            Some(given) => given.iter().map(|algorithms| algorithms.0).collect(),
            None => Algorithms::NAMED.map(|(_, algorithms)| algorithms).to_vec(),
        },
    })
}
