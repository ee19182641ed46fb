id: EXT_AS_053
title: A refresh may leave out Expires and Accept, and use compact names
iut: as
requirement: notify-follows-2xx
references: [RFC 3265 3.1.1, RFC 3842 3.4, RFC 3842 3.5, RFC 3261 7.3.3]
purpose: >
  Each short form that a first SUBSCRIBE may take is accepted in a refresh too, and brings a
  summary.
reading: >
  A refresh without Expires asks for an hour, and may not be granted more.
preamble:
  - use: message-waiting
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Expires:
          all:
            - { requirement: grant-in-2xx }
            - { max: 3600, requirement: grant-not-longer }
      requirement: refresh-accepted
  - expect: { request: NOTIFY, reply: 200 }
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200 }
  - expect: { response: [200, 202], requirement: summary-is-default-type }
  - expect:
      request: NOTIFY
      headers: { Content-Type: { equals: application/simple-message-summary, requirement: summary-is-default-type } }
      reply: 200
  - send:
      request: SUBSCRIBE
      compact: true
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202], requirement: compact-names-accepted }
  - expect: { request: NOTIFY, reply: 200 }
