id: EXT_AS_072
title: An expires parameter of Contact means nothing
iut: as
references: [RFC 3265 3.1.1, RFC 6665 3.1.1]
purpose: >
  A SUBSCRIBE whose Contact has expires=0 is granted what its Expires header asks for, and becomes
  active.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Contact: "<${second_contact}>;expires=0", Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Expires: { min: 1, max: "${asked}" }
  - expect: { request: NOTIFY, reply: 200 }
