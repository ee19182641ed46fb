id: MWI_N03_027
title: A new voice message raises the voice count by one
iut: as
requirement: summary-follows-subscribe
references: [TS 24.406 4.7.2.5, RFC 3842 3.5, RFC 3842 3.8, RFC 3265 3.2]
select: 1.3/2
purpose: >
  The NOTIFY for a new voice message counts one more new message in its Voice-Message line than the
  first did.
reading: >
  The count is judged against the first NOTIFY, so the mailbox need not be empty.
preamble:
  - use: message-waiting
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
        Voice-Message: { requirement: summary-has-count-line }
      reply: 200
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State: { equals: active, requirement: subscription-becomes-active }
        Content-Type: application/simple-message-summary
        From: { params: { tag: "${first.From.tag}" }, requirement: dialog-identifiers-kept }
      body:
        Messages-Waiting: { equals: "yes", requirement: summary-is-true }
        Voice-Message: { new: "${first.body.Voice-Message.new} + 1", requirement: summary-is-true }
      reply: 200
      requirement: summary-change-notified
