id: EXT_AS_048
title: A change is notified after a refresh
iut: as
references: [RFC 3842 3.8, RFC 3265 3.1.6.4, RFC 6665 4.2.1.4]
purpose: >
  A subscription that has been refreshed should hear of a new message as before.
reading: >
  A NOTIFY for a change is only recommended, so its absence warns. A second refresh must bring the
  new state.
preamble:
  - clear: { optional: true }
  - use: subscribed
  - use: subscribed
steps:
  - use: change-heard
  - use: still-subscribed
