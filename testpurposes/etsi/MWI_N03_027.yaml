id: MWI_N03_027
title: A new voice message raises the voice count by one
iut: as
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
select: 1.3/2
purpose: >
  The NOTIFY for a new voice message counts one more new message in its Voice-Message line than the
  first did.
reading: >
  The count is judged against the first NOTIFY, so the mailbox need not be empty.
preamble:
  - use: message-waiting
steps:
  - use: subscribe
  - expect:
      request: NOTIFY
      name: first
      headers:
        Event: message-summary
        Subscription-State: active
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Voice-Message: present
      reply: 200
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      headers:
        Event: message-summary
        Subscription-State: active
        Content-Type: application/simple-message-summary
        From: { params: { tag: "${first.From.tag}" } }
      body:
        Messages-Waiting: "yes"
        Voice-Message: { new: "${first.body.Voice-Message.new} + 1" }
      reply: 200
