id: LAB_001
title: A text message is counted once
iut: as
references: [RFC 3842 3.5]
select: 1.3/2
preamble:
  - deposit: { class: text-message }
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 600 }
  - expect: { response: [200, 202], headers: { Expires: { max: "${asked}" } } }
  - expect:
      request: NOTIFY
      name: before
      headers: { Subscription-State: active }
      body: { Messages-Waiting: "yes", Text-Message: present }
      reply: 200
  - deposit: { class: text-message }
  - expect:
      request: NOTIFY
      body: { Text-Message: { new: "${before.body.Text-Message.new} + 1" } }
  - should:
      - silence: { request: NOTIFY }
