id: EXT_UE_037
title: A NOTIFY of another event package is refused
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
requirement: unmatched-notify-refused
breaks: notify-event-matches
purpose: >
  A NOTIFY in the right dialog but for an unknown package matches no subscription, and is
  refused.
reading: >
  The RFCs allow another 4xx or 5xx where it fits better, so any but 481 and 489 only warns.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      headers: { Event: x-unknown }
  - expect:
      response: [4xx, 5xx]
      status: { equals: [481, 489], requirement: unknown-notify-package-489 }
