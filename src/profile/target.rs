//! The IUT's address as people write it, which may name the transport too.

use std::fmt;
use std::str::FromStr;

use mwi_net::Host;
use mwi_sip::Transport;

use super::Term;
use super::scalars::Scalar;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Target {
    pub host: Host,
    pub transport: Option<Transport>,
}

impl From<Host> for Target {
    fn from(host: Host) -> Self {
        Self { host, transport: None }
    }
}

impl FromStr for Target {
    type Err = String;

    /// Besides HOST:PORT: `<sip:HOST;transport=tcp;lr>`, `sips:HOST`, `tcp:HOST:PORT`, `tcp://HOST` and `HOST:PORT/tcp`.
    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = text.trim().trim_start_matches('<').trim_end_matches('>').split(';');
        let mut address = parts.next().unwrap_or_default().trim();
        let (mut named, mut secure) = (Vec::new(), false);
        // A host may bear the name of a scheme, as in `sip:5060`.
        if let Some((scheme, rest)) = address.split_once(':').filter(|(_, rest)| rest.parse::<u16>().is_err()) {
            secure = scheme.eq_ignore_ascii_case("sips");
            named.extend(Transport::from_word(scheme));
            if secure || !named.is_empty() || scheme.eq_ignore_ascii_case("sip") {
                address = rest.trim_start_matches("//");
            }
        }
        if let Some((rest, Ok(word))) =
            address.rsplit_once(['/', ' ']).map(|(rest, word)| (rest, Term::from_word(word)))
        {
            address = rest;
            named.push(word);
        }
        for parameter in parts.map(str::trim).filter(|parameter| !parameter.eq_ignore_ascii_case("lr")) {
            match parameter.split_once('=').filter(|(name, _)| name.eq_ignore_ascii_case("transport")) {
                Some((_, word)) => named.push(Transport::from_word(word)?),
                None => return Err(format!("an address takes no `;{parameter}`; only `;transport=` is read")),
            }
        }
        if secure {
            // RFC 3261 26.2.2: with sips, `transport=tcp` means TLS over TCP.
            named.retain(|transport| *transport != Transport::Tcp);
            named.push(Transport::Tls);
        }
        if named.iter().any(|transport| *transport != named[0]) {
            return Err(format!("`{text}` names two transports; leave one"));
        }
        if let Some((_, host)) = address.split_once('@') {
            return Err(format!("an address has no user; write {host}, and name the user under `users`"));
        }
        Ok(Self { host: address.parse()?, transport: named.first().copied() })
    }
}

impl Scalar for Target {
    fn read(text: &str) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Target {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.host.fmt(out)?;
        self.transport.map_or(Ok(()), |transport| write!(out, ";transport={}", transport.word()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_gives_its_host_and_transport() {
        for (text, meant) in [
            ("sip:192.0.2.1:5070;transport=TCP", "192.0.2.1:5070;transport=tcp"),
            ("<sip:as.test;lr>", "as.test"),
            ("SIPS:as.test;transport=tcp", "as.test;transport=tls"),
            ("udp:192.0.2.1:5070", "192.0.2.1:5070;transport=udp"),
            ("tls://[::1]:5061", "[::1]:5061;transport=tls"),
            ("as.test:5070/tcp", "as.test:5070;transport=tcp"),
            ("sip:5060", "sip:5060"),
            ("2001:db8::1", "[2001:db8::1]"),
        ] {
            assert_eq!(text.parse::<Target>().unwrap().to_string(), meant);
        }
        for (text, cause) in [
            ("sip:as.test;transport=sctp", "`sctp`"),
            ("udp:as.test;transport=tcp", "two transports"),
            ("sip:vm@as.test", "no user"),
            ("sip:as.test;maddr=a", "`;maddr=a`"),
        ] {
            assert!(text.parse::<Target>().unwrap_err().contains(cause), "{text}");
        }
    }
}
