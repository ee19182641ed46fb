id: EXT_AS_042
title: The subscription flow of annex A.1.2.2
iut: as
requirement: summary-follows-subscribe
references: [TS 24.606 4.6, RFC 3842 3.5, RFC 3842 3.8, TS 24.606 A.1.2.2]
select: [1.3/1, 1.3/2, 1.3/3, video, fax]
purpose: >
  With voice messages and a fax waiting, the first NOTIFY counts them without describing any. Two
  urgent voice messages and a video message are then each counted and described.
reading: >
  The annex has the tags of its NOTIFYs swapped; the dialog rules of RFC 3261 are followed. Its
  three new messages are left one by one, so that the result does not depend on how the AS groups
  them. The annex is informative. The summary lines are asked for because the PICS claims them, and
  a message header is judged only if it is there. The AS decides what is urgent, so another Priority
  only warns. A NOTIFY for a change is only recommended, so without one the verdict is inconclusive.
preamble:
  - use: message-waiting
  - deposit: { class: voice-message }
  - deposit: { class: fax-message }
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Expires:
          all:
            - { requirement: grant-in-2xx }
            - { max: "${asked}", requirement: grant-not-longer }
            - { min: 1, requirement: grant-may-be-shorter }
      requirement: subscribe-other-refusal-allowed
  - expect:
      request: NOTIFY
      name: first
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State:
          all:
            - { optional: true, not: terminated, requirement: notifier-may-terminate }
            - { equals: active, requirement: notify-has-state }
          params:
            expires: { optional: true, max: "${granted}", requirement: notify-does-not-lengthen }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Message-Account: { optional: true, uri: "${identities}", requirement: summary-account-is-own }
        Voice-Message: { new: { min: 2 } }
        Fax-Message: { new: { min: 1 } }
        messages: { equals: 0, requirement: first-summary-without-headers }
      reply: 200
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message, urgent: true }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Voice-Message: { new: "${first.body.Voice-Message.new} + 1" }
        message:
          To: { optional: true, identity: "${identities}", requirement: message-headers-meaning }
          From: { optional: true, identity: "${depositor}", requirement: message-headers-meaning }
          Priority: { optional: true, equals: urgent, requirement: summary-counts-old-and-urgent }
          Message-Context: { optional: true, equals: voice-message, requirement: message-headers-meaning }
      reply: 200
      requirement: summary-is-true
  - use: change-notified
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message, urgent: true }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Voice-Message: { new: "${first.body.Voice-Message.new} + 2" }
      reply: 200
      requirement: summary-is-true
  - use: change-notified
  - wait: "${pixit.t1}"
  - deposit: { class: video-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        Video-Message: { new: "${first.body.Video-Message.new} + 1" }
        Fax-Message: { new: "${first.body.Fax-Message.new}" }
        message:
          To: { optional: true, identity: "${identities}", requirement: message-headers-meaning }
          From: { optional: true, identity: "${depositor}", requirement: message-headers-meaning }
          Message-Context: { optional: true, equals: video-message, requirement: message-headers-meaning }
      reply: 200
      requirement: summary-is-true
  - use: change-notified
