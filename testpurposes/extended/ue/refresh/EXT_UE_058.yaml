id: EXT_UE_058
title: A refresh repeats the id of Event
iut: ue
references: [RFC 3265 3.1.4.2, RFC 6665 4.5.2]
requirement: refresh-repeats-event-id
purpose: >
  If the first SUBSCRIBE has an id in Event, the refresh has the same one. Otherwise the notifier
  takes it for another subscription.
reading: >
  A UE need not use an id, and then its refresh has none. Other parameters do not count. A SUBSCRIBE
  with another id may come before the refresh. Without a refresh the verdict is inconclusive.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
steps:
  - expect:
      request: SUBSCRIBE
      optional: true
      eventually: true
      since: first
      within: "${granted}"
      headers: { Event: { event: "${first.Event}" } }
      reply: 200
  - given:
      - tally: { request: SUBSCRIBE, since: first, for: 0, at_least: 1, note: the UE must refresh for this test }
