id: EXT_AS_022
title: A refresh moves the subscription to a new Contact
iut: as
requirement: refresh-accepted
references: [RFC 3261 12.2.2, RFC 6665 3.1]
select: events=rfc6665
purpose: >
  SUBSCRIBE refreshes the target, so later NOTIFYs go to its new Contact.
reading: >
  Only RFC 6665 says that SUBSCRIBE is a target refresh request. RFC 3265 is silent, so the test
  purpose does not apply under it.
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
      # A NOTIFY that left before the refresh arrived rightly goes to the old Contact.
      eventually: true
      uri: { uri: "${second_contact}", requirement: target-refresh-obeyed }
      reply: 200
      requirement: notify-follows-2xx
