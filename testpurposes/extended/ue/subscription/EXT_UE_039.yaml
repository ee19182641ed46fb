id: EXT_UE_039
title: A 202 and a pending NOTIFY lead to a subscription
iut: ue
references: [RFC 3265 3.1.4.1, RFC 3265 3.2.4, RFC 6665 4.1.2.1, RFC 6665 8.3.1]
requirement: subscriber-takes-202
breaks: no-202-to-subscribe
purpose: >
  The UE takes a 202 as it takes a 200. It accepts a pending NOTIFY without a body, and then an
  active one.
reading: >
  A notifier under RFC 6665 sends no 202, but its subscribers must still take one from an older one.
preamble:
  - start: {}
  - expect: { request: SUBSCRIBE, reply: 202 }
steps:
  - send:
      request: NOTIFY
      headers: { Subscription-State: "pending;expires=${granted}" }
  - expect: { response: 2xx }
  # On a path that loses packets, this also waits until the 202 must have arrived.
  - given:
      - silence: { request: SUBSCRIBE, dialog: new, note: the UE has replaced its subscription }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
