//! The IUT's timers and the tester's patience.

use std::time::Duration;

use mwi_sip::stack::Timers;
#[cfg(test)]
use schemars::JsonSchema;
use serde::Deserialize;

use super::Role;
use super::scalars::Text;
use super::yaml::{FileError, Located, Place, Source};

macro_rules! pixit {
    ($($(#[doc = $doc:literal])* $name:ident = $millis:literal,)+) => {
        #[derive(Debug, Clone, PartialEq, Eq)]
        pub struct Pixit {
            $($(#[doc = $doc])* pub $name: Duration,)+
            pub register_after_challenge: bool,
        }

        /// Timers and limits. Write a duration as 500ms, 60s, 1 min or 2h.
        #[derive(Debug, Default, Deserialize)]
        #[cfg_attr(test, derive(JsonSchema))]
        #[serde(default, deny_unknown_fields)]
        pub(super) struct PixitFile {
            $($(#[doc = $doc])* $name: Option<Located<Text<Duration>>>,)+
            /// Whether a REGISTER follows the 401 to a SUBSCRIBE.
            register_after_challenge: Option<Text<bool>>,
        }

        impl Default for Pixit {
            fn default() -> Self {
                Self { $($name: Duration::from_millis($millis),)+ register_after_challenge: true }
            }
        }

        impl Pixit {
            pub const MEANINGS: &[(&str, &str)] = &[
                $((stringify!($name), concat!($($doc),*)),)+
                ("register_after_challenge", "Whether a REGISTER follows the 401 to a SUBSCRIBE."),
            ];

            pub fn durations(&self) -> impl Iterator<Item = (&'static str, Duration)> + use<> {
                [$((stringify!($name), self.$name)),+].into_iter()
            }
        }

        impl PixitFile {
            fn filled(&self) -> Pixit {
                let defaults = Pixit::default();
                Pixit {
                    $($name: self.$name.as_ref().map_or(defaults.$name, |given| given.0),)+
                    register_after_challenge: self.register_after_challenge.is_none_or(|given| given.0),
                }
            }

            fn place(&self, name: &str) -> Option<Place> {
                match name {
                    $(stringify!($name) => self.$name.as_ref().map(|given| given.place),)+
                    _ => None,
                }
            }
        }
    };
}

pixit! {
    /// The shortest subscription that the AS accepts.
    min_expires = 60_000,
    /// The longest subscription that the AS grants.
    max_expires = 7_200_000,
    /// The IUT's timer T1.
    t1 = 500,
    /// The IUT's timer T2.
    t2 = 4_000,
    /// How late a final response may be.
    response_timeout = 5_000,
    /// How late a NOTIFY may be, also the one at expiry.
    notify_timeout = 5_000,
    /// How long "nothing arrives" is watched.
    silence = 2_000,
    /// How far a retransmission interval may be off, if that is more than a fifth of it.
    timer_tolerance = 100,
    /// The expiry granted to a UE to provoke a refresh.
    short_grant = 10_000,
    /// The expiry granted to a UE to see whether it refreshes after a long time. With 0 that is not tested.
    long_grant = 0,
    /// How long a UE may take to subscribe anew.
    retry_timeout = 90_000,
    /// How long a UE may take from being started to its SUBSCRIBE.
    start_timeout = 30_000,
    /// How long an action other than a manual one may take.
    action_timeout = 30_000,
    /// How long after an action has ended the mailbox may take to change.
    settle = 0,
}

impl Pixit {
    /// Whether a key can matter to an IUT of this role.
    pub fn concerns(key: &str, role: Role) -> bool {
        match key {
            "min_expires" | "max_expires" | "register_after_challenge" | "settle" => role == Role::As,
            "short_grant" | "long_grant" | "retry_timeout" | "start_timeout" => role == Role::Ue,
            _ => true,
        }
    }

    pub fn timers(&self) -> Timers {
        Timers { t1: self.t1, t2: self.t2 }
    }
}

impl PixitFile {
    pub fn check(&self, source: &Source) -> Result<Pixit, FileError> {
        let pixit = self.filled();
        let refuse = |names: &[&str], cause: String| {
            Err(source.error(names.iter().find_map(|name| self.place(name)).unwrap_or_default(), cause))
        };
        for (name, value) in pixit.durations() {
            if value < Duration::from_millis(1) && !matches!(name, "settle" | "long_grant") {
                return refuse(&[name], format!("`{name}` must be at least 1 ms"));
            }
            if matches!(name, "min_expires" | "max_expires" | "short_grant" | "long_grant") && value.subsec_nanos() != 0
            {
                return refuse(&[name], format!("`{name}` goes into an Expires header; give whole seconds"));
            }
            if matches!(name, "t1" | "t2" | "timer_tolerance") && value > Duration::from_secs(30) {
                let number = value.as_secs();
                return refuse(
                    &[name],
                    format!("`{name}` reads as {number} seconds; if milliseconds are meant, write {number}ms"),
                );
            }
        }
        if pixit.min_expires > pixit.max_expires {
            return refuse(
                &["min_expires", "max_expires"],
                "`min_expires` is above `max_expires`; correct one of them".into(),
            );
        }
        if pixit.t1 > pixit.t2 {
            return refuse(&["t1", "t2"], "`t1` is above `t2`; correct one of them".into());
        }
        Ok(pixit)
    }
}
