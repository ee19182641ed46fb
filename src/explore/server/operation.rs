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

/// What a device means to become of its subscription when it sends a SUBSCRIBE.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Intent {
    /// The device asks for more time than a sequence takes.
    Stays,
    /// The device asks for no time, which makes a fetch or an un-SUBSCRIBE.
    Ends,
    /// The device asks for the least time, and lets that run out.
    Expires,
    /// The device answers the NOTIFY with this status, which ends the subscription.
    Refuses(u16),
}

/// The refusal that every notifier knows.
pub const PLAIN_REFUSAL: u16 = 481;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operation {
    /// A SUBSCRIBE in a new dialog.
    Subscribe(Device, Intent),
    /// A SUBSCRIBE in the dialog of a running subscription.
    Refresh(Device, Intent),
    Deposit(Class),
    Read(Class),
    /// One of several new messages is read.
    ReadOne(Class),
    Clear,
    /// The SUBSCRIBE of the operation before is sent again, as if its response had been lost.
    Retransmit,
}

impl Operation {
    pub fn device(self) -> Option<Device> {
        match self {
            Self::Subscribe(device, _) | Self::Refresh(device, _) => Some(device),
            Self::Deposit(_) | Self::Read(_) | Self::ReadOne(_) | Self::Clear | Self::Retransmit => None,
        }
    }

    pub fn intent(self) -> Option<Intent> {
        match self {
            Self::Subscribe(_, intent) | Self::Refresh(_, intent) => Some(intent),
            Self::Deposit(_) | Self::Read(_) | Self::ReadOne(_) | Self::Clear | Self::Retransmit => None,
        }
    }

    pub fn class(self) -> Option<Class> {
        if let Self::Deposit(class) | Self::Read(class) | Self::ReadOne(class) = self { Some(class) } else { None }
    }

    /// Whether the operation changes the mailbox.
    pub fn is_change(self) -> bool {
        self.device().is_none() && self != Self::Retransmit
    }

    pub fn is_plain_subscribe(self) -> bool {
        matches!(self, Self::Subscribe(_, Intent::Stays))
    }

    pub fn with_intent(self, intent: Intent) -> Self {
        match self {
            Self::Subscribe(device, _) => Self::Subscribe(device, intent),
            Self::Refresh(device, _) => Self::Refresh(device, intent),
            change => change,
        }
    }

    pub fn with_class(self, class: Class) -> Self {
        match self {
            Self::Deposit(_) => Self::Deposit(class),
            Self::Read(_) => Self::Read(class),
            Self::ReadOne(_) => Self::ReadOne(class),
            other => other,
        }
    }
}

/// A sentence without its full stop.
impl fmt::Display for Operation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let noun = |class: Class| class.name().replace('-', " ");
        let name = |device: Device| format!("Device {}", device.to_string().to_uppercase());
        match *self {
            Self::Deposit(class) => write!(out, "A {} is left", noun(class))?,
            Self::Read(class) => write!(out, "The new {}s are read", noun(class))?,
            Self::ReadOne(class) => write!(out, "One of the new {}s is read", noun(class))?,
            Self::Retransmit => out.write_str("That SUBSCRIBE is retransmitted")?,
            Self::Clear => out.write_str("The mailbox is cleared")?,
            Self::Subscribe(device, Intent::Ends) => write!(out, "{} fetches the state", name(device))?,
            Self::Refresh(device, Intent::Ends) => write!(out, "{} unsubscribes", name(device))?,
            Self::Subscribe(device, _) => write!(out, "{} subscribes", name(device))?,
            Self::Refresh(device, _) => write!(out, "{} refreshes", name(device))?,
        }
        match self.intent() {
            None | Some(Intent::Stays | Intent::Ends) => Ok(()),
            Some(Intent::Expires) => out.write_str(" for the least time, and lets that run out"),
            Some(Intent::Refuses(status)) => write!(out, ", and answers the NOTIFY with {status}"),
        }
    }
}
