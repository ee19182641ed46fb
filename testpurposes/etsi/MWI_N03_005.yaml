id: MWI_N03_005
title: Compact header names are accepted
iut: as
requirement: compact-names-accepted
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.4.1, RFC 3265 6.3, RFC 3265 7.4]
purpose: >
  A SUBSCRIBE whose headers have their one-letter names, o for Event among them, is accepted.
steps:
  - send:
      request: SUBSCRIBE
      compact: true
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY, reply: 200, requirement: notify-follows-2xx }
