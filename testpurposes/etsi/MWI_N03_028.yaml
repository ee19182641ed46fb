id: MWI_N03_028
title: A new voice message is described by message headers
iut: as
requirement: summary-follows-subscribe
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3842 3.8, RFC 3265 3.2]
select: 1.3/3
purpose: >
  The NOTIFY for a new voice message has a block of headers that says whom it is for and from, its
  id and its class.
reading: >
  The addresses in the standard stand for the served user and the depositor. They may be written
  with or without a scheme.
preamble:
  - use: message-waiting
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
      reply: 200
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State: { equals: active, requirement: subscription-becomes-active }
        Content-Type: application/simple-message-summary
        From: { params: { tag: "${first.From.tag}" }, requirement: dialog-identifiers-kept }
      body:
        Messages-Waiting: { equals: "yes", requirement: summary-is-true }
        message:
          To: { identity: "${identities}", requirement: summary-has-message-headers }
          From: { identity: "${depositor}", requirement: summary-has-message-headers }
          Message-ID: { matches: '\S', requirement: summary-has-message-headers }
          Message-Context: { equals: voice-message, requirement: summary-has-message-headers }
      reply: 200
      requirement: summary-change-notified
