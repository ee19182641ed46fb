id: MWI_N03_032
title: A new fax is described by message headers
iut: as
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
select: [1.3/3, fax]
purpose: >
  The NOTIFY for a new fax has a block of headers that says whom it is for and from, its id and its
  class.
reading: >
  The addresses in the standard stand for the served user and the depositor. They may be written
  with or without a scheme.
preamble:
  - use: fax-waiting
steps:
  - use: subscribe
  - expect:
      request: NOTIFY
      name: first
      headers:
        Event: message-summary
        Subscription-State: active
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
      reply: 200
  - deposit: { class: fax-message }
  - expect:
      request: NOTIFY
      headers:
        Event: message-summary
        Subscription-State: active
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        message:
          To: { identity: "${identities}" }
          From: { identity: "${depositor}" }
          Message-ID: { matches: '\S' }
          Message-Context: fax-message
      reply: 200
