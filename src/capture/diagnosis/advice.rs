//! What to try, by the status or the reason that a side gave.

pub fn refused_subscribe(status: u16, is_refresh: bool) -> &'static str {
    match status {
        300..=399 => "point the phone's MWI subscription at the address in the Contact of this response",
        400 => "compare the SUBSCRIBE with one that this server accepts, and read the server's log",
        401 | 407 => "check the phone's user name, password and realm for this account",
        403 | 603 => "check that the user has the voicemail service and may read this mailbox",
        404 | 410 | 484 | 604 => {
            "check that the mailbox exists under this URI, and the voicemail number or URI in the phone"
        }
        405 | 489 | 501 => {
            "turn on MWI subscriptions at the server; if it only notifies unasked, have the phone accept that"
        }
        406 | 415 => "have the phone list application/simple-message-summary in Accept",
        408 | 480 | 504 => "check that the voicemail server is up, and that the proxy has a route to it",
        420 | 421 | 494 => "compare Require and Supported on the two sides",
        423 => "raise the phone's subscription time to at least the Min-Expires of this response",
        481 if is_refresh => {
            "find out why the server lost the subscription, such as a restart; the phone must subscribe anew"
        }
        482 | 483 => "look for a routing loop between the proxies",
        _ => "read the server's log at this time",
    }
}

pub fn refused_notify(status: u16, is_unsolicited: bool) -> &'static str {
    match status {
        401 | 407 => "turn off the authentication of NOTIFY in the phone, or give the server its credentials",
        403 | 603 => "let the phone trust this server's address",
        404 | 410 | 480 => "check that the phone is still registered at the Contact of its SUBSCRIBE",
        _ if is_unsolicited => "have the phone subscribe, or turn on unsolicited MWI in it",
        400 | 415 | 488 => "compare the body and its Content-Type with what the phone accepts",
        405 | 489 | 501 => "turn on MWI for this account in the phone",
        481 => {
            "check whether the phone has restarted, and compare the Call-ID, the tags and the Event with the SUBSCRIBE's"
        }
        500 => "check that the CSeq rises from one NOTIFY to the next, and read the phone's log",
        _ => "read the log of the refusing side at this time",
    }
}

/// The reasons are those of RFC 6665 4.1.3.
pub fn terminated(reason: &str) -> &'static str {
    match reason {
        "noresource" => "check that the mailbox exists on the server and belongs to this user",
        "rejected" => "check that the user has the voicemail service and may read this mailbox",
        "deactivated" | "probation" | "giveup" => {
            "the phone should subscribe again; look for such a setting, or newer firmware"
        }
        _ => "read the server's log at this time",
    }
}

pub const NO_SERVER: &str =
    "check the server's address, port and transport in the phone, and any firewall between them";
pub const NO_PHONE: &str =
    "check that the phone is still at this address; behind a NAT, turn on keep-alives or refresh more often";
pub const TOO_LARGE: &str = "the request may be too large for UDP on this path; use TCP";
pub const NOT_RELAYED: &str = "read this proxy's log, and check its route for the dialog";
pub const LOOP: &str = "see how each SUBSCRIBE ends, and lengthen the phone's retry time or the server's grant";
pub const NEVER_NOTIFIED: &str = "check that the server knows this mailbox and can reach the phone's Contact; capture at the server to see whether a NOTIFY leaves it";
pub const BYPASSED: &str = "capture at the server; if the phone is behind a NAT, have the proxy add Record-Route";
pub const LAPSED: &str =
    "check that the phone is still running, and that it refreshes by the granted time and not by the one it asked for";
pub const CONTRADICTION: &str = "have the server set Messages-Waiting from the number of new messages";
pub const UNREADABLE: &str = "have the server start the body with Messages-Waiting: yes or no";
pub const UNSOLICITED: &str =
    "set both sides to the same method: subscriptions, or unsolicited MWI, which only some phones accept";
pub const LOST_TAG: &str = "look for newer firmware; a refresh must repeat the To tag of the server's 2xx";
pub const NOT_NOTIFIED: &str = "find out whether the server lost the subscription, as in a restart; capture at the server to see whether a NOTIFY leaves it";
pub const NOT_YET_NOTIFIED: &str = "find out whether the server lost the subscription, as in a restart; to be sure, capture at the server until a minute after the message";
pub const OTHER_MAILBOX: &str =
    "set the phone's voicemail URI to the mailbox that gets the messages, or have the server map the one to the other";
pub const NEVER_SUBSCRIBED: &str = "turn on MWI subscriptions in the phone, or unsolicited MWI in the server; if the phone may have subscribed before the trace, capture at the phone while it starts";
pub const CAPTURE_AGAIN: &str = "capture at the server from the phone's start until a minute after a message is left";
