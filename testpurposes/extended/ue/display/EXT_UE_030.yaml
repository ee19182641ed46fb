id: EXT_UE_030
title: The lamp follows a body that is only the status line
iut: ue
references: [RFC 3842 3.5, RFC 3842 3.9]
requirement: summary-shown
purpose: >
  A summary without counts should switch the lamp on, and off again.
reading: >
  Showing the summary is only recommended, so a wrong display warns.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
  - expect: { response: 2xx, requirement: summary-type-understood }
  - should:
      - indication:
          ask: Is the lamp on?
          shows: { Messages-Waiting: "yes" }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx, requirement: summary-type-understood }
  - should:
      - indication:
          ask: Is the lamp off?
          shows: { Messages-Waiting: "no" }
