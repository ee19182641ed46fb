id: EXT_CROWD_001
title: Everybody is told of their own message and of no other
iut: as
requirement: as-identifies-account
references: [TS 24.606 4.7.2.5, RFC 3842 3.8]
purpose: >
  When all have subscribed, one after another gets a message. A lamp should come on for its own
  message, and no NOTIFY may show anything of the messages of the others.
reading: >
  It is meant for `--repeat N --together`. A NOTIFY for the change is only recommended, so its absence
  warns; a refresh must bring the new state. The first wait lets the second pass for which an AS may
  hold a NOTIFY back (RFC 3842 3.11), so that the time to the NOTIFY is the AS's own.
preamble:
  - clear: { optional: true }
  - use: { fragment: subscribed, name: first }
  - wait: 1s
steps:
  - gather: {}
  - expect:
      request: NOTIFY
      every: true
      within: 0
      body:
        Messages-Waiting: { optional: true, equals: "${first.body.Messages-Waiting}" }
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new}" }
      reply: 200
      note: only other users had got a message by then
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Messages-Waiting: "yes"
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new} + 1" }
        Message-Account: { optional: true, uri: "${identities}", requirement: summary-account-is-own }
      reply: 200
      requirement: summary-is-true
  - should:
      - tally: { request: NOTIFY, for: 0, at_least: 1, requirement: summary-change-notified }
  - gather: {}
  - expect:
      request: NOTIFY
      every: true
      body:
        Messages-Waiting: { optional: true, equals: "yes" }
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new} + 1" }
        Message-Account: { optional: true, uri: "${identities}", requirement: summary-account-is-own }
      reply: 200
      note: only other users have got a message since this user's
  - use: { fragment: subscribe, requirement: refresh-accepted }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new} + 1" }
        Message-Account: { optional: true, uri: "${identities}", requirement: summary-account-is-own }
      reply: 200
      requirement: summary-follows-subscribe
