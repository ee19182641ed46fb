id: EXT_AS_005
title: An urgent message raises the new and the urgent count
iut: as
requirement: summary-follows-subscribe
references: [RFC 3842 3.5, RFC 3842 3.8]
select: 1.3/2
purpose: >
  Urgent messages are a part of the new ones, so an urgent message raises both counts.
reading: >
  The urgent counts are optional, and the AS decides what is urgent, so a wrong one only warns. A
  NOTIFY for the change is only recommended, so its absence warns; a refresh must bring the new
  state.
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message, urgent: true }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Voice-Message:
          new: "${first.body.Voice-Message.new} + 1"
          urgent_new: { optional: true, requirement: summary-counts-old-and-urgent, equals: "${first.body.Voice-Message.urgent_new} + 1" }
      reply: 200
      requirement: summary-is-true
  - use: change-or-refresh
  - expect:
      request: NOTIFY
      body:
        Voice-Message:
          new: "${first.body.Voice-Message.new} + 1"
          urgent_new: { optional: true, requirement: summary-counts-old-and-urgent, equals: "${first.body.Voice-Message.urgent_new} + 1" }
      reply: 200
