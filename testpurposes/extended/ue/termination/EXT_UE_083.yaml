id: EXT_UE_083
title: The last NOTIFY is accepted although the UE may have de-registered
iut: ue
references: [RFC 3265 3.1.4.3, RFC 6665 4.1.2.3, RFC 3842 3.6]
requirement: final-notify-with-or-without-state
purpose: >
  The UE logs off and unsubscribes. The last NOTIFY follows the 200 only after T1, in which the UE may
  de-register. The UE should still be there to accept that NOTIFY.
reading: >
  Otherwise the notifier repeats the NOTIFY in vain. No clause makes a UE stay switched on, so a missing
  answer or a refusal only warns.
preamble:
  - use: phone-subscribed
  - logoff: {}
  - expect:
      request: SUBSCRIBE
      eventually: true
      headers: { Expires: 0 }
      reply: { status: 200, headers: { Expires: 0 } }
  - wait: "${pixit.t1}"
steps:
  - should:
      - send:
          request: NOTIFY
          headers: { Subscription-State: terminated;reason=timeout }
          body: "Messages-Waiting: no"
      - expect: { response: 2xx }
