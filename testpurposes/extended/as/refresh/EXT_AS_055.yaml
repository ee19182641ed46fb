id: EXT_AS_055
title: A user who is challenged can refresh and unsubscribe
iut: as
requirement: zero-expires-ends-with-notify
references: [RFC 3261 22.2, RFC 3265 3.1.6.3, RFC 3265 3.1.6.4]
user: challenged
purpose: >
  With the right credentials, a refresh and an unsubscription are accepted as the first SUBSCRIBE
  was.
reading: >
  The AS need not challenge again. If it does, the tester answers.
preamble:
  - use: subscribed
steps:
  - use: { fragment: subscribed, requirement: refresh-accepted }
  - use: { fragment: subscribe, with: { expires: 0 }, requirement: unsubscribe-accepted }
  - expect:
      request: NOTIFY
      eventually: true
      headers: { Subscription-State: terminated }
      reply: 200
