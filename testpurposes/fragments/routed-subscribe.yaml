# A SUBSCRIBE passes the S-CSCF, which records its route. The tester accepts it as the AS, in the dialog `as`.
steps:
  - send:
      request: SUBSCRIBE
      name: sent
      uri: "${account}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      request: SUBSCRIBE
      leg: isc
      dialog: as
      headers: { Record-Route: { not: "${sent.Record-Route}" } }
      reply: 200
  - expect: { response: 2xx }
