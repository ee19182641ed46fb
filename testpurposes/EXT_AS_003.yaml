id: EXT_AS_003
title: A new multimedia message is counted in its own class
iut: as
references: [TS 24.606 4.6, RFC 3842 3.5]
select: [1.3/2, multimedia]
purpose: >
  The NOTIFY for a new multimedia message raises the Multimedia-Message line by one.
preamble:
  - use: { fragment: subscribed, name: first }
steps:
  - deposit: { class: multimedia-message }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
        Multimedia-Message: { new: "${first.body.Multimedia-Message.new} + 1" }
      reply: 200
