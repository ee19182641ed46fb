id: LAB_EXT_UE_035
title: The NOTIFY after an unsubscription is accepted
iut: ue
references: [RFC 3842 3.6, RFC 3265 3.1.4.3, RFC 6665 4.1.2.3]
purpose: >
  The NOTIFY that confirms an unsubscription gets 200.
reading: >
  The NOTIFY comes before the 200, as it may, because a UE that has its 200 may switch itself off.
preamble:
  - use: phone-subscribed
  - logoff: {}
  - expect: { request: SUBSCRIBE, eventually: true, headers: { Expires: 0 }, reply: later, name: ending }
steps:
  - send:
      request: NOTIFY
      headers: { Subscription-State: terminated;reason=timeout }
      body: |
        Messages-Waiting: no
  - expect: { response: 200 }
  - reply: { to: ending, status: 200, headers: { Expires: 0 } }
