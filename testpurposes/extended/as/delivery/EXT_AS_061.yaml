id: EXT_AS_061
title: A change is notified after the connection has closed
iut: as
references: [RFC 3261 18.1.1, RFC 3261 12.2.1.1, RFC 3842 3.8]
select: connection
purpose: >
  The subscriber closes its connection. The subscription does not end with it, and the AS should
  open a new one for the next NOTIFY.
reading: >
  The tester must be reachable at the address that it gives. An AS that cannot deliver a NOTIFY may
  end the subscription (TS 24.606 4.7.1), so a missing NOTIFY and a refused refresh only warn.
preamble:
  - clear: { optional: true }
  - use: subscribed
  - disconnect: {}
steps:
  - use: change-heard
  - use: { fragment: still-subscribed, with: { kept: subscription-outlives-connection } }
