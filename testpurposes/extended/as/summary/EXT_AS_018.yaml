id: EXT_AS_018
title: Without Accept, the summary format is assumed
iut: as
requirement: summary-is-default-type
references: [RFC 3842 3.5]
purpose: >
  A SUBSCRIBE without Accept is accepted and gets a message summary.
preamble:
  - use: message-waiting
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200 }
  - expect: { response: [200, 202] }
  - expect:
      request: NOTIFY
      headers:
        Content-Type: { equals: application/simple-message-summary, requirement: summary-is-default-type }
      body:
        Messages-Waiting: { equals: "yes", requirement: summary-follows-subscribe }
      reply: 200
      requirement: notify-follows-2xx
