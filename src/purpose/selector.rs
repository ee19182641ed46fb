//! Conditions on the profile that select a test purpose or a block of its steps.

use std::fmt;

use mwi_sip::Transport;

use crate::profile::scalars::Scalar;
use crate::profile::{ActionKind, Events, Interface, Mwi, PICS_ITEMS, Profile, Term, check_pics_item, unknown};

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Selector {
    Pics(String),
    Events(Events),
    Mwi(Mwi),
    /// The IUT has subscriptions for MWI, alone or beside unsolicited NOTIFYs.
    Subscription,
    /// The IUT has unsolicited NOTIFYs, alone or beside subscriptions.
    Unsolicited,
    Interface(Interface),
    Transport(Transport),
    /// The transport is TCP or TLS.
    Connection,
    /// The tester registers its users at the AS.
    Registration,
    /// The profile has a means for this action.
    Action(ActionKind),
    RegisterAfterChallenge,
    /// The profile allows the time to wait for the refresh of a long grant.
    LongGrant,
    /// The tester publishes the mailbox.
    DepositByPublish,
    /// The AS writes its summaries itself.
    DepositNotByPublish,
    /// The minimum expiry leaves room for a shorter one, which the AS refuses.
    MinExpiresAboveOne,
}

impl Scalar for Selector {
    fn read(text: &str) -> Result<Self, String> {
        let text = text.trim().trim_start_matches("PICS ");
        match text.split_once('=').map(|(key, value)| (key.trim(), value)) {
            Some(("events", value)) => Events::from_word(value).map(Self::Events),
            Some(("mwi", value)) => Mwi::from_word(value).map(Self::Mwi),
            Some(("interface", value)) => Interface::from_word(value).map(Self::Interface),
            Some(("transport", value)) => Transport::from_word(value).map(Self::Transport),
            Some(("action", value)) => ActionKind::from_word(value).map(Self::Action),
            Some(("deposit", value)) if value.trim() == "publish" => Ok(Self::DepositByPublish),
            Some(("deposit!", value)) if value.trim() == "publish" => Ok(Self::DepositNotByPublish),
            Some(("deposit" | "deposit!", value)) => Err(unknown("means", value, ["publish"])),
            Some((key, _)) => {
                Err(unknown("setting", key, ["events", "mwi", "interface", "transport", "deposit", "action"]))
            }
            None if text == "subscription" => Ok(Self::Subscription),
            None if text == "unsolicited" => Ok(Self::Unsolicited),
            None if text == "connection" => Ok(Self::Connection),
            None if text == "registration" => Ok(Self::Registration),
            None if text == "register_after_challenge" => Ok(Self::RegisterAfterChallenge),
            None if text == "long_grant" => Ok(Self::LongGrant),
            None if text == "min_expires>1" => Ok(Self::MinExpiresAboveOne),
            None => check_pics_item(text).map(|()| Self::Pics(text.to_owned())),
        }
    }
}

impl Selector {
    /// Puts this selector of `iut.mwi` first, unless a test purpose has chosen its own.
    pub(super) fn imply(self, select: &mut Vec<Self>) {
        if !select.iter().any(|chosen| matches!(chosen, Self::Mwi(_) | Self::Subscription | Self::Unsolicited)) {
            select.insert(0, self);
        }
    }

    pub fn holds(&self, profile: &Profile) -> bool {
        match self {
            Self::Pics(item) => profile.supports(item),
            Self::Events(events) => profile.iut.events == *events,
            Self::Mwi(mwi) => profile.iut.mwi == *mwi,
            Self::Subscription => profile.iut.mwi.has_subscriptions(),
            Self::Unsolicited => profile.iut.mwi.has_unsolicited(),
            Self::Interface(interface) => profile.iut.interface == *interface,
            Self::Transport(transport) => profile.transport() == *transport,
            Self::Connection => profile.transport().is_reliable(),
            Self::Registration => profile.registers_users(),
            Self::Action(kind) => profile.actions.get(*kind, Default::default()).is_some(),
            Self::RegisterAfterChallenge => profile.pixit.register_after_challenge,
            Self::LongGrant => !profile.pixit.long_grant.is_zero(),
            Self::DepositByPublish => profile.publishes_mailbox(),
            Self::DepositNotByPublish => !profile.publishes_mailbox(),
            Self::MinExpiresAboveOne => profile.pixit.min_expires.as_secs() > 1 && profile.supports("too_brief"),
        }
    }
}

/// The setting that makes the selector hold.
impl fmt::Display for Selector {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Pics(item) => {
                write!(out, "`pics.{item}: true`")?;
                PICS_ITEMS
                    .iter()
                    .find(|(known, _)| known == item)
                    .map_or(Ok(()), |(_, meaning)| write!(out, " ({meaning})"))
            }
            Self::Events(events) => write!(out, "`iut.events: {events}`"),
            Self::Mwi(mwi) => write!(out, "`iut.mwi: {mwi}`"),
            Self::Subscription => out.write_str("`iut.mwi: subscription` or `both`"),
            Self::Unsolicited => out.write_str("`iut.mwi: unsolicited` or `both`"),
            Self::Interface(interface) => write!(out, "`iut.interface: {interface}`"),
            Self::Transport(transport) => write!(out, "`iut.transport: {}`", transport.word()),
            Self::Connection => out.write_str("`iut.transport: tcp` or `tls`"),
            Self::Registration => out.write_str("`iut.interface: gm` or `tester.third_party_register: true`"),
            Self::Action(kind) => write!(out, "`actions.{kind}`"),
            Self::RegisterAfterChallenge => out.write_str("`pixit.register_after_challenge: true`"),
            Self::LongGrant => out.write_str("`pixit.long_grant`, such as 1h, which the test then waits for"),
            Self::DepositByPublish => out.write_str("`actions.deposit: { publish: {} }`"),
            Self::DepositNotByPublish => out.write_str("another means for `actions.deposit` than `publish`"),
            Self::MinExpiresAboveOne => out.write_str("`pixit.min_expires` above 1 s and `pics.too_brief: true`"),
        }
    }
}
