id: EXT_AS_002
title: A new pager message is counted in its own class
iut: as
references: [TS 24.606 4.6, RFC 3842 3.5]
select: [1.3/2, pager]
purpose: >
  The NOTIFY for a new pager message raises the Pager-Message line by one.
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - deposit: { class: pager-message }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        Pager-Message: { new: "${first.body.Pager-Message.new} + 1" }
      reply: 200
