id: EXT_AS_007
title: An emptied mailbox reads the same on every subscription
iut: as
requirement: summary-follows-subscribe
references: [RFC 3842 3.5, RFC 3842 3.8]
purpose: >
  When the last message is gone, a running subscription, its refresh and a new subscription all say
  that none is waiting.
reading: >
  A NOTIFY for the change is only recommended, so its absence warns; a refresh must bring the new
  state.
preamble:
  - deposit: { class: voice-message }
  - use: subscribe
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
      reply: 200
steps:
  # NOTIFYs should be a second apart (RFC 3842 3.11).
  - wait: "${pixit.t1} + 1"
  - clear: {}
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Messages-Waiting: "no"
        Voice-Message: { optional: true, new: 0 }
      reply: 200
      requirement: summary-is-true
  - use: change-or-refresh
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "no"
        Voice-Message: { optional: true, new: 0 }
      reply: 200
  - given:
      - use: { fragment: subscribe, dialog: second }
  - expect:
      request: NOTIFY
      dialog: second
      body:
        Messages-Waiting: "no"
        Voice-Message: { optional: true, new: 0 }
      reply: 200
