id: EXT_SCSCF_004
title: The S-CSCF adds no Allow-Events
iut: scscf
references: [RFC 3265 3.3.7, RFC 6665 4.4.4]
requirement: proxy-forwards-transparently
purpose: >
  A SUBSCRIBE, a NOTIFY and their responses reach the S-CSCF without Allow-Events, and leave it so.
steps:
  - send:
      request: SUBSCRIBE
      uri: "${account}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      request: SUBSCRIBE
      leg: isc
      dialog: as
      headers: { Allow-Events: { optional: true, lacks: ".", requirement: proxy-adds-no-allow-events } }
  - expect:
      response: 2xx
      headers: { Allow-Events: { optional: true, lacks: ".", requirement: proxy-adds-no-allow-events } }
  - send: { request: NOTIFY, dialog: as, body: "Messages-Waiting: no" }
  - expect:
      request: NOTIFY
      headers: { Allow-Events: { optional: true, lacks: ".", requirement: proxy-adds-no-allow-events } }
  - expect:
      response: 2xx
      dialog: as
      headers: { Allow-Events: { optional: true, lacks: ".", requirement: proxy-adds-no-allow-events } }
