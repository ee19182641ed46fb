id: PRES_PS_006
title: The body type follows the q-values of Accept
iut: as
requirement: notify-follows-2xx
references: [RFC 3856 6.5, RFC 5263 4.3]
select: presence
event: presence
purpose: >
  A watcher that lists the partial format first, but likes it less, should get plain PIDF.
reading: >
  The watcher is another served user, whom the presence server must allow. Following the q-values is
  only recommended, so the partial format warns.
preamble:
  - use: document-seen
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers:
        Event: presence
        Expires: 3600
        Accept: "application/pidf-diff+xml;q=0.3, application/pidf+xml;q=1"
  - expect: { response: [200, 202] }
steps:
  - expect:
      request: NOTIFY
      headers:
        Content-Type: { equals: application/pidf+xml, requirement: presence-type-follows-q-values }
      body:
        text: { matches: "urn:ietf:params:xml:ns:pidf", requirement: presence-notify-is-pidf }
      reply: 200
