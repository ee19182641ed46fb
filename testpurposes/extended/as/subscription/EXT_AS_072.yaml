id: EXT_AS_072
title: An expires parameter of Contact means nothing
iut: as
requirement: subscribe-other-refusal-allowed
references: [RFC 3265 3.1.1, RFC 6665 3.1.1]
purpose: >
  A SUBSCRIBE whose Contact has expires=0 is granted time by its Expires header, and becomes active.
reading: >
  The AS may grant no time for any reason, so that only warns, and the verdict is then inconclusive.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Contact: "<${second_contact}>;expires=0", Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Expires: { optional: true, min: 1, requirement: contact-expires-ignored }
  - given:
      - expect: { request: NOTIFY, reply: 200 }
