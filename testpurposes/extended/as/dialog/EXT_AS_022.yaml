id: EXT_AS_022
title: A refresh moves the subscription to a new Contact
iut: as
references: [RFC 3261 12.2.2, RFC 6665 3.1]
purpose: >
  SUBSCRIBE refreshes the target, so later NOTIFYs go to its new Contact.
reading: >
  Only RFC 6665 says that SUBSCRIBE is a target refresh request, and TS 24.606 requires that RFC.
  RFC 3265 is silent, so under it a NOTIFY to the old Contact only warns.
preamble:
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      headers:
        Event: message-summary
        Expires: 7200
        Accept: application/simple-message-summary
        Contact: "<${second_contact}>"
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      uri: { uri: "${second_contact}", should: rfc3265 }
      enforce: remote-target
      reply: 200
