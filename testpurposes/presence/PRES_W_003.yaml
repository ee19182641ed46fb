id: PRES_W_003
title: The watcher subscribes to a list
iut: ue
references: [RFC 4662 4.1, RFC 4662 4.3]
requirement: watcher-names-package-and-presentity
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
        Supported: { contains: eventlist, requirement: list-watcher-supports-eventlist }
        Accept:
          all:
            - { contains: multipart/related, requirement: list-watcher-accepts-list-types }
            - { contains: application/rlmi+xml, requirement: list-watcher-accepts-list-types }
            - { contains: application/pidf+xml, requirement: watcher-accept-lists-pidf }
      reply: { status: 200, headers: { Require: eventlist } }
  - use: list-notify
