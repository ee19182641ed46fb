id: MWI_N03_006
title: An unknown event package is refused with 489
iut: as
requirement: unknown-package-489
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.6.1]
purpose: >
  A SUBSCRIBE to a package that the AS does not know gets 489, and Allow-Events lists
  message-summary.
reading: >
  RFC 6665 no longer requires Allow-Events here, so under it that check rests on TS 102 891-2 alone.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: unknown-event, Expires: 7200 }
  - expect:
      response: 489
      headers:
        Allow-Events: { contains: message-summary, requirement: allow-events-in-489 }
