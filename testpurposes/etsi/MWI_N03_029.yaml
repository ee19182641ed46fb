id: MWI_N03_029
title: A new fax brings a second NOTIFY
iut: as
requirement: summary-follows-subscribe
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3842 3.8, RFC 3265 3.2]
select: fax
purpose: >
  A fax left during the subscription brings a further NOTIFY in the same dialog, with a status line.
reading: >
  The standard prints the expires parameter with a valid value, and calls it optional in MWI_N03_014
  only. A valid value is above zero and does not exceed the grant.
preamble:
  - use: fax-waiting
steps:
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect:
      request: NOTIFY
      name: first
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State:
          equals: active
          requirement: subscription-becomes-active
          params:
            expires: { min: 1, max: "${granted}", requirement: notify-gives-time-left }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
      reply: 200
  - deposit: { class: fax-message }
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State:
          equals: active
          requirement: subscription-becomes-active
          params:
            expires: { min: 1, max: "${granted}", requirement: notify-gives-time-left }
        Content-Type: application/simple-message-summary
        From: { params: { tag: "${first.From.tag}" }, requirement: dialog-identifiers-kept }
      body:
        Messages-Waiting: { equals: "yes", requirement: summary-is-true }
      reply: 200
      requirement: summary-change-notified
