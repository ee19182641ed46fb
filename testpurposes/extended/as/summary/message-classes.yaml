title: A new ${kind} message is counted in its own class
iut: as
requirement: summary-follows-subscribe
references: [TS 24.606 4.6, RFC 3842 3.5, RFC 3842 3.8]
select: [1.3/2, "${kind}"]
purpose: >
  The NOTIFY for a new ${kind} message raises the ${line} line by one.
reading: >
  Summary lines and the class of a message are the choice of the AS; the PICS says that it sends
  this line. A NOTIFY for the change is only recommended, so its absence warns; a refresh must bring
  the new state.
cases:
  EXT_AS_001: { kind: video, line: Video-Message }
  EXT_AS_002: { kind: pager, line: Pager-Message }
  EXT_AS_003: { kind: multimedia, line: Multimedia-Message }
  EXT_AS_004: { kind: text, line: Text-Message }
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - wait: "${pixit.t1}"
  - deposit: { class: "${kind}-message" }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Messages-Waiting: "yes"
        ${line}: { new: "${first.body.${line}.new} + 1" }
      reply: 200
      requirement: summary-is-true
  - use: change-or-refresh
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        ${line}: { new: "${first.body.${line}.new} + 1" }
      reply: 200
