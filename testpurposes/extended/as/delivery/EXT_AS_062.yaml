id: EXT_AS_062
title: A change is notified after the user has registered again
iut: as
references: [RFC 3842 3.8, RFC 3265 3.3.4, RFC 6665 4.4.1]
select: registration
purpose: >
  A refresh of the registration leaves the subscription alone, so it should hear of a new message.
reading: >
  No clause ties a subscription to a registration, so it runs for the time that it was granted. A
  NOTIFY for a change is only recommended, so its absence warns. A refresh must be accepted and
  bring the new state.
preamble:
  - clear: { optional: true }
  - use: subscribed
  - register: {}
steps:
  - use: change-heard
  - use: still-subscribed
