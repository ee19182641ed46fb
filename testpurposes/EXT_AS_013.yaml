id: EXT_AS_013
title: Another user cannot subscribe to the account
iut: as
references: [TS 24.606 4.7.2.5, RFC 3842 3.7]
purpose: >
  A SUBSCRIBE to the account of one user, with the asserted identity of another, is refused.
steps:
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [403, 404, 603] }
