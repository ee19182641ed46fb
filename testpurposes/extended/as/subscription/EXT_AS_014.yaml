id: EXT_AS_014
title: Two devices are both notified
iut: as
requirement: summary-follows-subscribe
references: [RFC 3842 3.8]
purpose: >
  With two subscriptions to one account, a new message should be notified on each, and a refresh of
  either must report it.
reading: >
  Notifying every subscriber of a change is only recommended, so a missing NOTIFY warns.
preamble:
  - clear: { optional: true }
  - use: { fragment: second-device, dialog: second }
  - use: subscribed
steps:
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
      reply: 200
      requirement: summary-change-notified
  - expect:
      request: NOTIFY
      dialog: second
      body:
        Messages-Waiting: "yes"
      reply: 200
      requirement: summary-change-notified
  - use: { fragment: subscribe, requirement: refresh-accepted }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
      reply: 200
  - use: { fragment: subscribe, dialog: second, requirement: refresh-accepted }
  - expect:
      request: NOTIFY
      dialog: second
      body:
        Messages-Waiting: "yes"
      reply: 200
