title: The S-CSCF records its route in a later NOTIFY, as ${rfc} ${verb}
iut: scscf
references: ["${rfc} ${clause}"]
requirement: proxy-forwards-transparently
select: events=${events}
purpose: >
  A proxy that has recorded its route in the SUBSCRIBE does so in each NOTIFY.
cases:
  EXT_SCSCF_002: { events: rfc3265, rfc: RFC 3265, clause: 3.1.5, verb: recommends, recorded: proxy-record-routes-all }
  EXT_SCSCF_003: { events: rfc6665, rfc: RFC 6665, clause: "4.3", verb: requires, recorded: proxy-record-routes-notify }
preamble:
  - use: routed-subscribe
  - send: { request: NOTIFY, dialog: as, body: "Messages-Waiting: no" }
  - expect: { request: NOTIFY }
  - expect: { response: 2xx, dialog: as }
steps:
  - send: { request: NOTIFY, dialog: as, body: "Messages-Waiting: yes" }
  - expect:
      request: NOTIFY
      headers: { Record-Route: { matches: "(?i)sips?:", requirement: "${recorded}" } }
