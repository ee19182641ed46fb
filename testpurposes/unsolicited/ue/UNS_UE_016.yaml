id: UNS_UE_016
title: An unsolicited NOTIFY for another line leaves the lamp alone
iut: ue
select: unsolicited
requirement: unsolicited-lines-apart
purpose: >
  The user's lamp is on. A NOTIFY says that no message waits for another line, and the lamp should stay on.
reading: >
  The other line is one that the phone has registered, or else one that it lacks, so any answer will do.
  A phone with one line may take every NOTIFY for its own, so a dark lamp only warns. With several
  lines, `actions.indication` must show the user's line alone.
preamble:
  - use: phone-without-subscription
  - use: unsolicited-notify
  - indication: { ask: "Is the lamp on?", shows: { Messages-Waiting: "yes" } }
  - send:
      request: NOTIFY
      unsolicited: true
      uri: "${other_line}"
      body: |
        Messages-Waiting: no
        Message-Account: ${other_line}
        Voice-Message: 0/0 (0/0)
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx] }
  - wait: "${pixit.silence}"
steps:
  - indication: { ask: "Is the lamp of the user's line still on?", shows: { Messages-Waiting: "yes" } }
