id: MWI_N03_031
title: A new fax raises the fax count by one
iut: as
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3265 3.2]
select: [1.3/2, fax]
purpose: >
  The NOTIFY for a new fax counts one more new message in its Fax-Message line than the first did.
reading: >
  The count is judged against the first NOTIFY, so the mailbox need not be empty.
preamble:
  - use: fax-waiting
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
        Fax-Message: present
      reply: 200
  - deposit: { class: fax-message }
  - expect:
      request: NOTIFY
      headers:
        Event: message-summary
        Subscription-State: active
        Content-Type: application/simple-message-summary
        From: { params: { tag: "${first.From.tag}" } }
      body:
        Messages-Waiting: "yes"
        Fax-Message: { new: "${first.body.Fax-Message.new} + 1" }
      reply: 200
