id: EXT_AS_002
title: A new pager message is counted in its own class
iut: as
references: [TS 24.606 4.6, RFC 3842 3.5, RFC 3842 3.8]
select: [1.3/2, pager]
purpose: >
  The NOTIFY for a new pager message raises the Pager-Message line by one.
reading: >
  A NOTIFY for the change is only recommended, so its absence warns; a refresh must bring the new
  state.
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - wait: "${pixit.t1}"
  - deposit: { class: pager-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Messages-Waiting: "yes"
        Pager-Message: { new: "${first.body.Pager-Message.new} + 1" }
      reply: 200
  - use: change-or-refresh
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        Pager-Message: { new: "${first.body.Pager-Message.new} + 1" }
      reply: 200
