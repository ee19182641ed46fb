id: EXT_UE_081
title: The UE subscribes for an hour or more
iut: ue
references: [RFC 3842 3.4]
requirement: duration-hours-or-days
purpose: >
  The first SUBSCRIBE should ask for hours or days.
reading: >
  One hour is the package's own default, so it passes, and so does a SUBSCRIBE without Expires.
steps:
  - start: { name: started }
  - expect:
      request: SUBSCRIBE
      optional: true
      within: "${pixit.start_timeout}"
      headers: { Expires: { optional: true, min: 3600 } }
      reply: 480
  - given:
      - tally: { request: SUBSCRIBE, dialog: any, since: started, for: 0, at_least: 1, note: the UE must subscribe for this test }
