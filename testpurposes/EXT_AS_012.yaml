id: EXT_AS_012
title: A message for a second identity reaches the account
iut: as
references: [TS 24.606 4.4.3.1]
purpose: >
  A message left for another public identity of the user is notified on the subscription of the
  first.
reading: >
  Which identities share an account is the operator's choice; `aliases` in the profile lists those
  that do.
preamble:
  - clear: { optional: true }
  - use: subscribed
steps:
  - deposit: { class: voice-message, user: "${alias}" }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
      reply: 200
