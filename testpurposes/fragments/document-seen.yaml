# The user publishes, and another served user gets a document in the dialog `witness`. The policy of
# a presence server may leave a NOTIFY without one (RFC 3856 6.7).
steps:
  - use: publish-presence
  - send:
      request: SUBSCRIBE
      dialog: witness
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202], dialog: witness }
  - expect: { request: NOTIFY, dialog: witness, body: { text: present }, reply: 200 }
