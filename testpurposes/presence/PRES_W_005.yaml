id: PRES_W_005
title: The watcher asks for the whole list after a missed version
iut: ue
references: [RFC 4662 5.6.2]
requirement: list-watcher-refreshes-after-gap
select: [resource_lists, presence]
event: presence
purpose: >
  A partial state whose version skips a number is accepted, and the watcher should refresh its
  subscription to get the full state.
reading: >
  The refresh is only recommended, so its lack warns.
preamble:
  - start: { account: "${list}" }
  - expect: { request: SUBSCRIBE, reply: { status: 200, headers: { Require: eventlist } } }
  - use: list-notify
  - expect: { response: 2xx }
steps:
  - use: { fragment: list-notify, with: { version: 2, full: "false", basic: closed } }
  - expect: { response: 2xx, requirement: list-watcher-takes-rlmi }
  - should:
      - expect:
          request: SUBSCRIBE
          within: "${pixit.notify_timeout}"
          reply: { status: 200, headers: { Require: eventlist } }
      - use: { fragment: list-notify, with: { version: 3, basic: closed } }
