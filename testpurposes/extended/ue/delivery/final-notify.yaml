title: The ${what} after an unsubscription is accepted
iut: ue
references: [RFC 3842 3.6, RFC 3265 3.1.4.3, RFC 6665 4.1.2.3]
requirement: "${taken}"
purpose: >
  The UE accepts the ${what} that confirms its unsubscription.
reading: >
  The NOTIFY comes before the 200, as it may, because a UE that has its 200 may switch itself off.
cases:
  EXT_UE_035: { what: NOTIFY, body: "Messages-Waiting: no", taken: notify-taken-at-any-time }
  EXT_UE_076: { what: empty NOTIFY, body: "", taken: final-notify-with-or-without-state }
preamble:
  - use: phone-subscribed
  - logoff: {}
  - expect: { request: SUBSCRIBE, eventually: true, headers: { Expires: 0 }, reply: later, name: ending }
steps:
  - send:
      request: NOTIFY
      headers: { Subscription-State: terminated;reason=timeout }
      body: "${body}"
  - expect: { response: 2xx }
  - reply: { to: ending, status: 200, headers: { Expires: 0 } }
