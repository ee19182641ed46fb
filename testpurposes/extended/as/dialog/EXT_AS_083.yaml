id: EXT_AS_083
title: A 403 to a second subscription in a dialog says why
iut: as
references: [RFC 6665 4.5.2]
select: events=rfc6665
purpose: >
  An AS that does not share a dialog between subscriptions should say so in its 403.
reading: >
  The words are free. The warning is for a 403 that has only the usual reason phrase and no Warning
  header. The second subscription is a fetch, so that it leaves nothing behind.
preamble:
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary;id=2, Expires: 0, Accept: application/simple-message-summary }
  - should:
      - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx], enforce: sharing-refusal }
