id: EXT_AS_016
title: A message for another account is not notified
iut: as
references: [TS 24.606 4.7.2.5, RFC 3842 3.7]
purpose: >
  A message left for one user brings no NOTIFY to another.
reading: >
  The other user's own subscription is the witness that the message arrived. The wait before it lets
  any held NOTIFY pass.
preamble:
  - send:
      request: SUBSCRIBE
      dialog: witness
      uri: "${other}"
      from: "${other}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202], dialog: witness }
  - expect: { request: NOTIFY, dialog: witness, reply: 200 }
  - use: subscribed
  - wait: "${pixit.notify_timeout}"
steps:
  - deposit: { class: voice-message, user: "${other}" }
  - given:
      - expect: { request: NOTIFY, dialog: witness, reply: 200 }
  - silence: { request: NOTIFY }
