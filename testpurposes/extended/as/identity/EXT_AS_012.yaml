id: EXT_AS_012
title: A message for a second identity reaches the account
iut: as
requirement: summary-follows-subscribe
references: [TS 24.606 4.4.3.1, RFC 3842 3.8]
purpose: >
  A message left for another public identity of the user is notified on the subscription of the
  first.
reading: >
  Which identities share an account is the operator's choice; `aliases` in the profile lists those
  that do. A NOTIFY for the change is only recommended, so its absence warns; a refresh must bring
  the new state.
preamble:
  - clear: { optional: true }
  - use: subscribed
steps:
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message, user: "${alias}" }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Messages-Waiting: "yes"
      reply: 200
      requirement: summary-is-true
  - use: change-or-refresh
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
      reply: 200
