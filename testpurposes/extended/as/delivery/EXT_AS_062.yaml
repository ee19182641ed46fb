id: EXT_AS_062
title: A change is notified after the user has registered again
iut: as
references: [TS 24.606 4.7.1, RFC 3842 3.8]
select: registration
purpose: >
  A refresh of the registration leaves the subscription alone, so it should hear of a new message.
reading: >
  A NOTIFY for a change is only recommended, so its absence warns. A refresh must be accepted and
  bring the new state.
preamble:
  - clear: { optional: true }
  - use: subscribed
  - register: {}
steps:
  - use: change-heard
  - use: still-subscribed
