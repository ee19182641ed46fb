id: EXT_AS_059
title: A refusal with Retry-After does not end the subscription
iut: as
references: [RFC 3265 3.2.2, RFC 6665 4.2.2]
purpose: >
  A 500 with Retry-After invites another try, so the NOTIFY has not failed. The subscription lives
  on, and should hear of a new message.
reading: >
  The AS need not send the NOTIFY again. Neither RFC says that the subscription has to stay, and TS
  24.606 4.7.1 ends the service after a delivery that fails, so one that is dropped only warns. The
  status is not 503, which a proxy would replace (RFC 3261 16.7).
preamble:
  - clear: { optional: true }
  - use: subscribed
  - use: subscribe
  - expect: { request: NOTIFY, reply: { status: 500, headers: { Retry-After: 1 } } }
steps:
  - use: put-off-notify
