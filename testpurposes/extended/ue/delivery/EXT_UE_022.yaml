id: EXT_UE_022
title: The NOTIFY after a refresh is accepted
iut: ue
references: [RFC 3842 3.6]
requirement: notify-taken-at-any-time
purpose: >
  A NOTIFY with a new state comes right after the 200 to a refresh, and the UE accepts it.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - expect: { request: SUBSCRIBE, since: first, within: "${granted}", reply: 200 }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
        Voice-Message: 1/0 (0/0)
  - expect: { response: 2xx, status: { equals: 200, requirement: notify-answered-200 } }
