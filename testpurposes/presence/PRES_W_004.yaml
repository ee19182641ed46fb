id: PRES_W_004
title: The watcher accepts a whole list and a part of it
iut: ue
references: [RFC 4662 4.6, RFC 4662 5.6]
requirement: list-watcher-takes-rlmi
select: [resource_lists, presence]
event: presence
purpose: >
  A NOTIFY with the full state is accepted, and so is the next, with a partial one.
reading: >
  The `start` action gets the list as its account, and presence as its event.
preamble:
  - start: { account: "${list}" }
  - expect: { request: SUBSCRIBE, reply: { status: 200, headers: { Require: eventlist } } }
steps:
  - use: list-notify
  - expect: { response: 2xx }
  - use: { fragment: list-notify, with: { version: 1, full: "false", basic: closed } }
  - expect: { response: 2xx }
