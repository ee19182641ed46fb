//! The things that can happen to one user's mailbox and its subscriptions.

use std::fmt;

use mwi_sip::body::summary::Class;

/// One subscription, named as its dialog is in the test purpose.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Device(pub u8);

impl fmt::Display for Device {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", char::from(b'a' + self.0 % 26))
    }
}

/// What becomes of a subscription with a SUBSCRIBE.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Fate {
    Stays,
    /// It asks for no time, which makes a fetch or an un-SUBSCRIBE.
    Ends,
    /// It asks for the least time, and lets that run out.
    Expires,
    /// It answers the NOTIFY with this status, which ends it.
    Refuses(u16),
}

/// The refusal that every notifier knows.
pub const PLAIN_REFUSAL: u16 = 481;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    /// A SUBSCRIBE in a new dialog.
    Subscribe(Device, Fate),
    /// A SUBSCRIBE in the dialog of a running subscription.
    Refresh(Device, Fate),
    Deposit(Class),
    Read(Class),
    Clear,
}

impl Operation {
    pub fn request(self) -> Option<(Device, Fate)> {
        match self {
            Self::Subscribe(device, fate) | Self::Refresh(device, fate) => Some((device, fate)),
            Self::Deposit(_) | Self::Read(_) | Self::Clear => None,
        }
    }

    pub fn device(self) -> Option<Device> {
        self.request().map(|(device, _)| device)
    }

    pub fn fate(self) -> Option<Fate> {
        self.request().map(|(_, fate)| fate)
    }

    pub fn class(self) -> Option<Class> {
        if let Self::Deposit(class) | Self::Read(class) = self { Some(class) } else { None }
    }

    pub fn is_change(self) -> bool {
        self.request().is_none()
    }

    pub fn is_plain_subscribe(self) -> bool {
        matches!(self, Self::Subscribe(_, Fate::Stays))
    }

    pub fn with_fate(self, fate: Fate) -> Self {
        match self {
            Self::Subscribe(device, _) => Self::Subscribe(device, fate),
            Self::Refresh(device, _) => Self::Refresh(device, fate),
            change => change,
        }
    }

    pub fn with_class(self, class: Class) -> Self {
        match self {
            Self::Deposit(_) => Self::Deposit(class),
            Self::Read(_) => Self::Read(class),
            other => other,
        }
    }
}

/// A sentence without its full stop.
impl fmt::Display for Operation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let noun = |class: Class| class.name().replace('-', " ");
        let (device, verb, fate) = match *self {
            Self::Deposit(class) => return write!(out, "A {} is left", noun(class)),
            Self::Read(class) => return write!(out, "The new {}s are read", noun(class)),
            Self::Clear => return out.write_str("The mailbox is cleared"),
            Self::Subscribe(device, Fate::Ends) => (device, "fetches the state", Fate::Ends),
            Self::Refresh(device, Fate::Ends) => (device, "unsubscribes", Fate::Ends),
            Self::Subscribe(device, fate) => (device, "subscribes", fate),
            Self::Refresh(device, fate) => (device, "refreshes", fate),
        };
        write!(out, "Device {} {verb}", device.to_string().to_uppercase())?;
        match fate {
            Fate::Stays | Fate::Ends => Ok(()),
            Fate::Expires => out.write_str(" for the least time, and lets that run out"),
            Fate::Refuses(status) => write!(out, ", and answers the NOTIFY with {status}"),
        }
    }
}
