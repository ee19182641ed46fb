id: EXT_SCSCF_001
title: The S-CSCF records its route in the first NOTIFY
iut: scscf
references: [RFC 3265 3.1.5, RFC 6665 4.3]
requirement: proxy-forwards-transparently
purpose: >
  A proxy that has recorded its route in the SUBSCRIBE does so in the first NOTIFY too, since the
  subscriber may take its route set from there.
preamble:
  - use: routed-subscribe
steps:
  - send: { request: NOTIFY, dialog: as, body: "Messages-Waiting: no" }
  - expect:
      request: NOTIFY
      headers: { Record-Route: { matches: "(?i)sips?:", requirement: proxy-record-routes-notify } }
