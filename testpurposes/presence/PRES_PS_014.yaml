id: PRES_PS_014
title: Changes are notified five seconds apart
iut: as
requirement: presence-rate-limit
references: [RFC 3856 6.10]
select: presence
event: presence
purpose: >
  Two publications in quick succession should not bring two NOTIFYs within five seconds.
reading: >
  The NOTIFY for the SUBSCRIBE is not counted. A server that notifies no change shows no pace, so
  the verdict is then inconclusive.
preamble:
  - use: publication-seen
  - wait: "${pixit.t1}"
  - use: { fragment: publish-presence, with: { basic: closed }, name: changed }
  - wait: "${pixit.t1}"
  - use: publish-presence
steps:
  - tally:
      request: NOTIFY
      dialog: witness
      since: changed
      for: "5 + ${pixit.silence}"
      min_gap: "5 - ${pixit.timer_tolerance}"
  - given:
      - tally: { request: NOTIFY, dialog: witness, since: changed, for: 0, at_least: 1 }
