//! The precondition that resources are reserved at both ends before a call is answered (RFC 3312).

/// The `qos` attributes of a stream, with the segmented status that IMS uses. "Local" is the description's author.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Precondition {
    /// The author's resources are reserved in both directions.
    pub is_local_ready: bool,
    /// The author knows that the other side's are.
    pub is_remote_ready: bool,
    /// The call must not go on without the author's resources.
    pub is_local_mandatory: bool,
    /// The call must not go on without the other side's resources.
    pub is_remote_mandatory: bool,
    /// The author asks for a new offer once the other side is ready.
    pub wants_confirmation: bool,
}

impl Precondition {
    /// The start for a side that has nothing to reserve, and that leaves it to the other side whether to insist.
    pub fn ready() -> Self {
        Self { is_local_ready: true, ..Self::default() }
    }

    pub(super) fn parse(section: &str) -> Option<Self> {
        let has = |start: &str| section.lines().any(|line| line.starts_with(start));
        if !has("a=curr:qos local ") {
            return None;
        }
        Some(Self {
            is_local_ready: has("a=curr:qos local sendrecv"),
            is_remote_ready: has("a=curr:qos remote sendrecv"),
            is_local_mandatory: has("a=des:qos mandatory local "),
            is_remote_mandatory: has("a=des:qos mandatory remote "),
            wants_confirmation: has("a=conf:qos remote "),
        })
    }

    /// What a side that is ready says after reading this. A strength may be raised, but never lowered.
    pub fn mirrored(self) -> Self {
        Self {
            is_local_ready: true,
            is_remote_ready: self.is_local_ready,
            is_local_mandatory: self.is_remote_mandatory,
            is_remote_mandatory: self.is_local_mandatory,
            wants_confirmation: false,
        }
    }

    pub(super) fn attributes(self) -> String {
        let status = |is_ready| if is_ready { "sendrecv" } else { "none" };
        let strength = |is_mandatory| if is_mandatory { "mandatory" } else { "optional" };
        format!(
            "a=curr:qos local {}\r\na=curr:qos remote {}\r\na=des:qos {} local sendrecv\r\na=des:qos {} remote sendrecv\r\n{}",
            status(self.is_local_ready),
            status(self.is_remote_ready),
            strength(self.is_local_mandatory),
            strength(self.is_remote_mandatory),
            if self.wants_confirmation { "a=conf:qos remote sendrecv\r\n" } else { "" },
        )
    }
}
