id: PRES_FLT_004
title: A filter that cannot be read is refused
iut: as
references: [RFC 3261 8.2.3, RFC 4660 5.4]
select: [filters, presence]
event: presence
purpose: >
  A filter of an unknown body type is answered 415. One without its mandatory id should get 488, or
  a 202 and a NOTIFY that ends the subscription.
reading: >
  The same watcher is first accepted with a sound filter, so that each refusal is about the filter.
  RFC 4660 only describes what becomes of an invalid filter, so anything else warns. Under RFC 6665
  a standing rule reports the 202.
preamble:
  - use: filter-subscribe
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY }
steps:
  - use: { fragment: filter-subscribe, dialog: unknown, with: { type: application/x-unknown-filter+xml } }
  - expect: { response: 415, dialog: unknown, requirement: unknown-body-type-415 }
  - use: { fragment: filter-subscribe, dialog: invalid, with: { filter: 'enabled="true"' } }
  - expect: { response: [202, 488], dialog: invalid, requirement: invalid-filter-refused }
  - expect:
      request: NOTIFY
      dialog: invalid
      if_accepted: true
      eventually: true
      headers: { Subscription-State: terminated }
      requirement: invalid-filter-refused
