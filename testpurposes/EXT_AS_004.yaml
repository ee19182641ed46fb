id: EXT_AS_004
title: A new text message is counted in its own class
iut: as
references: [TS 24.606 4.6, RFC 3842 3.5, RFC 3842 3.8]
select: [1.3/2, text]
purpose: >
  The NOTIFY for a new text message raises the Text-Message line by one.
reading: >
  A NOTIFY for the change is only recommended, so its absence warns; a refresh must bring the new
  state.
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - wait: "${pixit.t1}"
  - deposit: { class: text-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Messages-Waiting: "yes"
        Text-Message: { new: "${first.body.Text-Message.new} + 1" }
      reply: 200
  - use: change-or-refresh
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        Text-Message: { new: "${first.body.Text-Message.new} + 1" }
      reply: 200
