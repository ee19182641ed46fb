id: MWI_N03_031
title: A new fax raises the fax count by one
iut: as
requirement: summary-follows-subscribe
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3842 3.8, RFC 3265 3.2]
select: [1.3/2, fax]
purpose: >
  The NOTIFY for a new fax counts one more new message in its Fax-Message line than the first did.
reading: >
  The count is judged against the first NOTIFY, so the mailbox need not be empty.
preamble:
  - use: fax-waiting
steps:
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect:
      request: NOTIFY
      name: first
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State: { equals: active, requirement: subscription-becomes-active }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Fax-Message: { requirement: summary-has-count-line }
      reply: 200
  - deposit: { class: fax-message }
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State: { equals: active, requirement: subscription-becomes-active }
        Content-Type: application/simple-message-summary
        From: { params: { tag: "${first.From.tag}" }, requirement: dialog-identifiers-kept }
      body:
        Messages-Waiting: { equals: "yes", requirement: summary-is-true }
        Fax-Message: { new: "${first.body.Fax-Message.new} + 1", requirement: summary-is-true }
      reply: 200
      requirement: summary-change-notified
