id: EXT_AS_058
title: A 401 to NOTIFY does not end the subscription
iut: as
references: [RFC 3265 3.2.2, RFC 6665 4.2.2]
purpose: >
  A challenge invites another try, so the NOTIFY has not failed. The subscription lives on, and
  should hear of a new message.
reading: >
  The AS need not send the NOTIFY again. Neither RFC says that the subscription has to stay, and TS
  24.606 4.7.1 ends the service after a delivery that fails, so one that is dropped only warns.
preamble:
  - clear: { optional: true }
  - use: subscribed
  - use: subscribe
  - expect: { request: NOTIFY, reply: 401 }
steps:
  - use: put-off-notify
