//! The closed sets of words that profiles, test purposes and arguments use.

/// An enum that is written as one of a few words, in any letter case.
pub trait Term: Copy + PartialEq + 'static {
    const WORDS: &'static [(&'static str, Self)];

    fn all() -> impl DoubleEndedIterator<Item = Self> {
        Self::WORDS.iter().map(|(_, term)| *term)
    }

    fn word(self) -> &'static str {
        Self::WORDS.iter().find(|(_, term)| *term == self).map_or("", |(word, _)| word)
    }

    /// Spaces and hyphens do not count, so `S-CSCF` and `RFC 6665` are read too.
    fn from_word(text: &str) -> Result<Self, String> {
        fn letters(word: &str) -> impl Iterator<Item = u8> {
            word.bytes().filter(|byte| !b" -".contains(byte)).map(|byte| byte.to_ascii_lowercase())
        }
        let found = Self::WORDS.iter().find(|(word, _)| letters(word).eq(letters(text)));
        found.map(|(_, term)| *term).ok_or_else(|| unknown("value", text, Self::WORDS.iter().map(|(word, _)| *word)))
    }
}

/// Says that a word is unknown, and which known one is nearest.
pub fn unknown<'a>(what: &str, word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = |candidate: &str| strsim::jaro_winkler(&word.to_lowercase(), &candidate.to_lowercase());
    match known.iter().max_by(|left, right| likeness(left).total_cmp(&likeness(right))) {
        Some(nearest) if likeness(nearest) > 0.75 => format!("unknown {what} `{word}`; did you mean `{nearest}`?"),
        Some(nearest) if known.len() > 24 => format!("unknown {what} `{word}`; the nearest is `{nearest}`"),
        Some(_) => format!("unknown {what} `{word}`; use one of: {}", known.join(", ")),
        None => format!("unknown {what} `{word}`; none is allowed here"),
    }
}

/// Declares an enum that is a [`Term`].
macro_rules! term {
    ($(#[$meta:meta])* $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $word:literal),+ $(,)? }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name { $($(#[$variant_meta])* $variant),+ }

        impl $crate::profile::Term for $name {
            const WORDS: &'static [(&'static str, Self)] = &[$(($word, Self::$variant)),+];
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                out.pad($crate::profile::Term::word(*self))
            }
        }
    };
}

pub(crate) use term;

term! {
    /// What the implementation under test is.
    Role { As = "as", Ue = "ue", Scscf = "scscf" }
}

term! {
    /// Where the tester stands towards an AS (TS 102 891-2 4.1).
    Interface { Isc = "isc", Nni = "nni", Gm = "gm" }
}

term! {
    /// How SIP is protected on Gm.
    #[derive(Default)]
    Security { #[default] None = "none", Ipsec = "ipsec" }
}

term! {
    /// The event framework that the IUT follows.
    #[derive(Default)]
    Events { #[default] Rfc3265 = "rfc3265", Rfc6665 = "rfc6665" }
}

term! {
    /// How a phone learns of its messages: in a subscription, by a NOTIFY outside any, or in either way.
    #[derive(Default)]
    Mwi { #[default] Subscription = "subscription", Unsolicited = "unsolicited", Both = "both" }
}

term! {
    /// The conditions of TS 34.229-1 table A.6.1. A3 is void.
    Condition { ImsSecurity = "A1", Giba = "A2", Void = "A3", Gruu = "A4", Eutran = "A5", Nr = "A6" }
}

term! {
    /// A communication diversion service.
    Diversion { Cfu = "cfu", Cfb = "cfb", Cfnr = "cfnr", Cfnl = "cfnl", Cd = "cd" }
}

term! {
    /// What the upper tester can be asked to do.
    ActionKind {
        Deposit = "deposit", Read = "read", Clear = "clear", Divert = "divert", Undivert = "undivert",
        Start = "start", Logoff = "logoff", Indication = "indication", Restart = "restart",
        Register = "register", Dial = "dial",
    }
}

term! {
    Suite { Etsi = "etsi", Extended = "extended", Presence = "presence", Unsolicited = "unsolicited", All = "all" }
}

impl Mwi {
    pub fn has_subscriptions(self) -> bool {
        self != Self::Unsolicited
    }

    pub fn has_unsolicited(self) -> bool {
        self != Self::Subscription
    }
}

impl Role {
    /// The IUT's name on a ladder.
    pub fn lane(self) -> &'static str {
        match self {
            Self::As => "AS",
            Self::Ue => "UE",
            Self::Scscf => "S-CSCF",
        }
    }
}
