id: PRES_FLT_004
title: A filter that cannot be read is refused
iut: as
references: [RFC 4660 5.2, RFC 4660 5.4]
select: [filters, presence]
event: presence
purpose: >
  A filter of an unknown body type is answered 415, and one without its mandatory id 488.
reading: >
  The same watcher is first accepted with a sound filter, so that each refusal is about the filter.
preamble:
  - use: filter-subscribe
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY }
steps:
  - use: { fragment: filter-subscribe, dialog: unknown, with: { type: application/x-unknown-filter+xml } }
  - expect: { response: 415, dialog: unknown }
  - use: { fragment: filter-subscribe, dialog: invalid, with: { filter: 'enabled="true"' } }
  - expect: { response: 488, dialog: invalid }
