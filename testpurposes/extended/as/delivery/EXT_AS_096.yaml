id: EXT_AS_096
title: A 202 to NOTIFY counts as a 200
iut: as
references: [RFC 6665 8.3.1]
select: events=rfc6665
breaks: no-202-to-notify
purpose: >
  After a NOTIFY has been answered 202, the subscription lives on and should hear of a new message.
reading: >
  The tester acts as a subscriber of RFC 3265, which may send a 202.
preamble:
  - clear: { optional: true }
  - use: subscribed
  - use: subscribe
  - expect: { request: NOTIFY, reply: 202 }
steps:
  - use: change-heard
  - use: { fragment: still-subscribed, with: { kept: notifier-takes-202 } }
