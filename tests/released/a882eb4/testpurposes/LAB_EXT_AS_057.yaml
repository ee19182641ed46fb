id: LAB_EXT_AS_057
title: A refresh after a restart gets 481, or a NOTIFY
iut: as
references: [RFC 3261 12.2.2, RFC 3265 3.1.4.2, RFC 3265 3.1.6.2]
select: action=restart
purpose: >
  After the AS has restarted, a refresh is refused with 481, so that the subscriber starts anew. If
  it is accepted, a NOTIFY must follow.
reading: >
  No other test purpose runs meanwhile.
preamble:
  - use: subscribed
  - restart: {}
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - use: unknown-dialog
