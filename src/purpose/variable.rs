//! What `${...}` may name in a test purpose.

use super::Field;
use crate::profile::{Pixit, Term, term, unknown};

term! {
    Global {
        /// The leased user's identity.
        User = "user",
        /// The user's second public identity.
        Alias = "alias",
        /// All public identities of the user and of the user's account.
        Identities = "identities",
        /// All public identities of the user alone.
        PublicIdentities = "public_identities",
        /// The account's public service identity.
        Account = "account",
        /// The user's resource list.
        List = "list",
        /// A second served user, leased with the first.
        Other = "other",
        Unprovisioned = "unprovisioned",
        Visitor = "visitor",
        Depositor = "depositor",
        /// A URI at the tester to divert to.
        Target = "target",
        /// The tester's Contact URI in the step's dialog.
        Contact = "contact",
        /// Another device's Contact URI.
        SecondContact = "second_contact",
        ThirdContact = "third_contact",
        /// The Contact URI that a UE under test has registered.
        UeContact = "ue_contact",
        /// The identity of another line that a UE under test has registered, or else of a line that it lacks.
        OtherLine = "other_line",
        /// The tester as an entry of Record-Route.
        Route = "route",
        /// The Expires of the dialog's last SUBSCRIBE.
        Asked = "asked",
        /// The Expires of the dialog's last 2xx to a SUBSCRIBE.
        Granted = "granted",
        /// As `granted`, or less if a NOTIFY has since given less time.
        Lifetime = "lifetime",
        /// How many NOTIFYs with a body the dialog has had before the one that is being judged.
        Documents = "documents",
        /// As `documents`, but only those in the partial format of presence.
        PartialDocuments = "partial_documents",
        /// Text unique to this run of the test purpose.
        Unique = "unique",
    }
}

#[derive(Debug)]
pub enum Variable<'a> {
    Global(Global),
    Pixit(&'a str),
    /// A part of the message with this name.
    Message(&'a str, Field),
}

impl<'a> Variable<'a> {
    pub fn parse(text: &'a str) -> Result<Self, String> {
        match text.split_once('.') {
            None => match Global::WORDS.iter().find(|(word, _)| *word == text) {
                Some((_, global)) => Ok(Self::Global(*global)),
                None => Err(unknown("value", text, Global::WORDS.iter().map(|(word, _)| *word))),
            },
            Some(("pixit", key)) => {
                let keys = || Pixit::default().durations().map(|(key, _)| key);
                if keys().any(|known| known == key) {
                    Ok(Self::Pixit(key))
                } else {
                    Err(unknown("PIXIT key", key, keys()))
                }
            }
            Some((name, path)) => Field::of_path(path).map(|field| Self::Message(name, field)),
        }
    }
}
