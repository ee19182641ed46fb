id: MWI_N03_020
title: A waiting voice message is notified with Message-Account
iut: as
requirement: summary-follows-subscribe
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
select: 1.3/1
purpose: >
  With a voice message in the account, the first NOTIFY names the account.
reading: >
  Message-Account may be any public identity of the served user, or the public service identity of
  the account.
preamble:
  - use: message-waiting
steps:
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State: { equals: active, requirement: subscription-becomes-active }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Message-Account: { uri: "${identities}", requirement: summary-has-account-line }
      reply: 200
