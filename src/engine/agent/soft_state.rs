//! A registration or a publication lasts only as long as the server has granted (RFC 3261 10.2.4, RFC 3903 4.3).

use std::time::Duration;

use tokio::time::Instant;

#[derive(Debug, Clone, Copy)]
pub struct SoftState {
    /// `None` once the refresh has been made.
    refresh_at: Option<Instant>,
    expires_at: Instant,
    asked: u32,
    granted: u32,
}

impl SoftState {
    /// `None` if no time is granted.
    pub(super) fn granted(asked: u32, granted: u32, now: Instant) -> Option<Self> {
        if asked == 0 || granted == 0 {
            return None;
        }
        let length = Duration::from_secs(granted.into());
        Some(Self { refresh_at: Some(now + length / 2), expires_at: now + length, asked, granted })
    }

    pub fn refresh_at(&self) -> Option<Instant> {
        self.refresh_at
    }

    pub fn expires_at(&self) -> Instant {
        self.expires_at
    }

    pub fn is_shortened(&self) -> bool {
        self.granted < self.asked
    }

    /// Notes that the refresh is being made, and gives its Expires: what the server has taken before.
    pub(super) fn begin_refresh(&mut self) -> String {
        self.refresh_at = None;
        self.asked.to_string()
    }
}
