id: MWI_N03_030
title: A new fax is notified with Message-Account
iut: as
requirement: summary-follows-subscribe
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3842 3.8, RFC 3265 3.2]
select: [1.3/1, fax]
purpose: >
  The first NOTIFY, and the one for a new fax, both name the account.
reading: >
  Message-Account may be any public identity of the served user, or the public service identity of
  the account.
preamble:
  - use: fax-waiting
steps:
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect:
      request: NOTIFY
      name: first
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State: { equals: active, requirement: subscription-becomes-active }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Message-Account: { uri: "${identities}", requirement: summary-has-account-line }
      reply: 200
  - deposit: { class: fax-message }
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State: { equals: active, requirement: subscription-becomes-active }
        Content-Type: application/simple-message-summary
        From: { params: { tag: "${first.From.tag}" }, requirement: dialog-identifiers-kept }
      body:
        Messages-Waiting: { equals: "yes", requirement: summary-is-true }
        Message-Account: { uri: "${identities}", requirement: summary-has-account-line }
      reply: 200
      requirement: summary-change-notified
