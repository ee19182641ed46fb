//! What `iut.security: ipsec` asks of the rest of a profile, and what follows from it.

use mwi_sip::Transport;
use mwi_sip::auth::digest::{Algorithm, Qop};

use super::{Condition, Interface, Iut, RegistrarChallenge, Role, Security, Tester, Users};

pub(super) fn apply(iut: &mut Iut, tester: &mut Tester, users: &Users) -> Result<(), String> {
    if iut.security != Security::Ipsec {
        return Ok(());
    }
    let keyless = users.served.iter().find(|user| user.credentials.as_ref().is_none_or(|own| own.aka.is_none()));
    let refusal = if iut.interface != Interface::Gm {
        "IPsec protects Gm; it needs `role: ue`, or `role: as` with `interface: gm`".to_owned()
    } else if iut.transport == Some(Transport::Tls) {
        "IPsec carries UDP and TCP; remove `transport: tls`".to_owned()
    } else if tester.advertise.is_some() {
        "ESP in transport mode does not pass a NAT; remove `tester.advertise`, and test from the IUT's network"
            .to_owned()
    } else if tester.challenge.is_some_and(|challenge| challenge.algorithm != Algorithm::AkaV1Md5 || challenge.proxy) {
        "IPsec takes its keys from a 401 with AKA; remove `tester.challenge`, or give it `algorithm: AKAv1-MD5`"
            .to_owned()
    } else if let Some(user) = keyless {
        format!("IPsec takes its keys from AKA; give {} `aka: {{ k, opc }}` under `users.served`", user.uri)
    } else {
        if iut.role == Role::Ue {
            let usual = RegistrarChallenge { algorithm: Algorithm::AkaV1Md5, qop: Some(Qop::Auth), proxy: false };
            tester.challenge.get_or_insert(usual);
            if !iut.conditions.contains(&Condition::ImsSecurity) {
                iut.conditions.push(Condition::ImsSecurity);
            }
        }
        return Ok(());
    };
    Err(refusal)
}
