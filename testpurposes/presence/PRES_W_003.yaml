id: PRES_W_003
title: The watcher subscribes to a list
iut: ue
references: [RFC 4662 4.1, RFC 4662 4.3]
select: [resource_lists, presence]
event: presence
purpose: >
  The SUBSCRIBE supports `eventlist`, and accepts the two body types of a list besides PIDF.
reading: >
  The `start` action gets the list as its account, and presence as its event.
steps:
  - start: { account: "${list}" }
  - expect:
      request: SUBSCRIBE
      uri: { identity: "${list}" }
      headers:
        Supported: { contains: eventlist }
        Accept: { contains: multipart/related }
        accept: { contains: application/rlmi+xml }
      reply: { status: 200, headers: { Require: eventlist } }
  - use: list-notify
