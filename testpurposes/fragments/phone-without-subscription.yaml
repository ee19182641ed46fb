# The phone is switched on at a server that has no subscriptions, so a SUBSCRIBE for its mailbox gets 489.
steps:
  - answer: { request: SUBSCRIBE, dialog: new, with: 489 }
  - start: {}
