//! The reasons for which a part of a trace is not judged.

use crate::packet::decode::protocol::{DeadEnd, Protocol};

/// Why a part of a trace was not judged. A summary lists the reasons in this order.
///
/// A source reports what it cannot read. The reasons that begin with "For the caller" are left to whoever judges the
/// messages, so that one list accounts for everything.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    /// A frame of another protocol, without SIP.
    Other(Protocol),
    /// A frame with SIP inside a protocol that is not followed.
    Unsupported(Protocol),
    /// A keep-alive of SIP or of NAT traversal.
    KeepAlive,
    /// A frame that the named protocol has encrypted.
    Encrypted(&'static str),
    /// A WebSocket message under permessage-deflate.
    Compressed,
    /// A frame inside more than [`MAX_TUNNELS`](crate::MAX_TUNNELS) tunnels.
    TooDeep,
    /// A frame of this link type, which is not supported.
    UnknownLink(u32),
    /// A frame whose headers cannot be read.
    Damaged,
    /// For the caller: a message that was retransmitted, or captured twice.
    Repeated,
    /// A TCP segment or an IP fragment that was already seen.
    RepeatedPiece,
    /// A frame that the snap length has cut short.
    Cut,
    /// A datagram of which IP fragments are missing.
    Fragments,
    /// Bytes of a stream that belong to no whole message.
    StreamPiece,
    /// A message that SigComp has compressed, or that is beyond the limits on size or header count.
    BeyondLimits,
    /// For the caller: a message of a run that belongs to no test purpose.
    NoTest,
    /// For the caller: a message of a user who was not asked for.
    OtherUser,
    /// For the caller: a message that would begin one dialog too many.
    Unfollowed,
    /// A connection to the collector beyond its limit.
    Refused,
    /// For the caller: a finding, where the capture lacks messages that could clear it.
    Unsure,
    /// For the caller: a finding in a line of a text in which someone hid an address.
    Placeholder,
    /// For the caller: a finding against the tester.
    Tester,
}

impl From<DeadEnd> for Skip {
    fn from(end: DeadEnd) -> Self {
        match end {
            DeadEnd::Damaged => Self::Damaged,
            DeadEnd::Other(protocol) => Self::Other(protocol),
        }
    }
}
