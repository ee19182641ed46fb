id: MWI_N03_029
title: A new fax brings a second NOTIFY
iut: as
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
select: fax
purpose: >
  A fax left during the subscription brings a further NOTIFY in the same dialog, with a status line.
reading: >
  The expires parameter is optional; where it is given it must not exceed the grant. A standing rule
  warns when it is missing.
preamble:
  - use: fax-waiting
steps:
  - use: subscribe
  - expect:
      request: NOTIFY
      name: first
      headers:
        Event: message-summary
        Subscription-State:
          equals: active
          params:
            expires: { optional: true, min: 1, max: "${granted}" }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
      reply: 200
  - deposit: { class: fax-message }
  - expect:
      request: NOTIFY
      headers:
        Event: message-summary
        Subscription-State:
          equals: active
          params:
            expires: { optional: true, min: 1, max: "${granted}" }
        Content-Type: application/simple-message-summary
        From: { params: { tag: "${first.From.tag}" } }
      body:
        Messages-Waiting: "yes"
      reply: 200
