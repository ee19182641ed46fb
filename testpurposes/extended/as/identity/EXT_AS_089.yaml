id: EXT_AS_089
title: The asserted identity counts, and not From
iut: as
references: [TS 24.606 4.7.2.5, RFC 3265 3.1.6.3]
select: interface=isc
purpose: >
  A SUBSCRIBE has the account's owner in From, but the network asserts another user. It must not
  learn of the waiting message.
reading: >
  The AS may refuse the SUBSCRIBE, challenge it, or hide its refusal behind a 2xx (RFC 3265 5.2). A
  challenge is not answered. Any NOTIFY within `notify_timeout` that tells of a new message is taken
  for the true state.
preamble:
  - use: message-waiting
steps:
  - send:
      request: SUBSCRIBE
      headers:
        P-Asserted-Identity: "<${other}>"
        Authorization: null
        Event: message-summary
        Expires: 7200
        Accept: application/simple-message-summary
  - expect: { response: [2xx, 401, 407, 4xx, 6xx] }
  - expect:
      request: NOTIFY
      every: true
      body:
        Messages-Waiting: { optional: true, equals: "no" }
        Voice-Message: { optional: true, new: 0 }
      reply: 200
