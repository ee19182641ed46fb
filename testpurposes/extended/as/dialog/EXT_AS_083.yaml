id: EXT_AS_083
title: A 403 to a second subscription in a dialog says why
iut: as
requirement: sharing-refusal-explained
references: [RFC 6665 4.5.2]
select: events=rfc6665
breaks: no-sharing-with-gruu
purpose: >
  An AS that does not share a dialog between subscriptions should say so in its 403.
reading: >
  The words are free. The warning is for a 403 that has only the usual reason phrase and no Warning
  header. The second subscription is a fetch, so that it leaves nothing behind. The tester acts as a
  subscriber of RFC 3265, which may share a dialog. One of RFC 6665 may not if the Contact of the AS
  is a GRUU.
preamble:
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary;id=2, Expires: 0, Accept: application/simple-message-summary }
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx], enforce: sharing-refusal }
