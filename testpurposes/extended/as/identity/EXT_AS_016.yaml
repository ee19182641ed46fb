id: EXT_AS_016
title: A message for another account is not notified
iut: as
requirement: as-identifies-account
references: [TS 24.606 4.7.2.5, RFC 3842 3.8]
purpose: >
  A message left for one user should bring no NOTIFY to another, and must not show in that user's
  state.
reading: >
  The other user's own subscription is the witness that the message arrived. The wait before it lets
  any held NOTIFY pass. No clause forbids a needless NOTIFY, so one only warns. It fails if
  it, or the NOTIFY for a refresh, brings the other user's state.
preamble:
  - send:
      request: SUBSCRIBE
      dialog: witness
      uri: "${other}"
      from: "${other}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202], dialog: witness }
  - expect: { request: NOTIFY, dialog: witness, reply: 200 }
  - clear: { optional: true }
  - use: { fragment: subscribed, name: first }
  - wait: "${pixit.notify_timeout}"
steps:
  - deposit: { class: voice-message, user: "${other}" }
  - given:
      - expect: { request: NOTIFY, dialog: witness, reply: 200 }
  - expect:
      request: NOTIFY
      every: true
      body:
        Messages-Waiting: "${first.body.Messages-Waiting}"
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new}" }
        Message-Account: { optional: true, uri: "${identities}", requirement: summary-account-is-own }
      reply: 200
  - tally: { request: NOTIFY, for: 0, at_most: 0, requirement: summary-only-for-own-changes }
  - use: { fragment: subscribe, requirement: refresh-accepted }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "${first.body.Messages-Waiting}"
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new}" }
      reply: 200
      requirement: summary-follows-subscribe
