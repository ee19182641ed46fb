id: EXT_AS_042
title: The subscription flow of annex A.1.2.2
iut: as
references: [TS 24.606 4.6, RFC 3842 3.5, RFC 3842 3.8, TS 24.606 A.1.2.2]
select: [1.3/1, 1.3/2, 1.3/3, video, fax]
purpose: >
  With voice messages and a fax waiting, the first NOTIFY counts them without describing any. Two
  urgent voice messages and a video message are then each counted and described.
reading: >
  The annex has the tags of its NOTIFYs swapped; the dialog rules of RFC 3261 are followed. Its
  three new messages are left one by one, so that the result does not depend on how the AS groups
  them. The annex is informative: the optional parts of the body are asked for because the PICS
  claims them, and another Priority only warns. A NOTIFY for a change is only recommended, so
  without one the verdict is inconclusive.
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
        Expires: { min: 1, max: "${asked}", clause: RFC 3265 3.1.1 }
  - expect:
      request: NOTIFY
      name: first
      headers:
        Event: message-summary
        Subscription-State:
          equals: active
          params:
            expires: { optional: true, min: 1, max: "${granted}" }
        Content-Type: application/simple-message-summary
      body:
        Messages-Waiting: "yes"
        Message-Account: { uri: "${identities}" }
        Voice-Message: { new: { min: 2 } }
        Fax-Message: { new: { min: 1 } }
        messages: 0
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
          To: { identity: "${identities}" }
          From: { identity: "${depositor}" }
          Priority: { optional: true, should: true, equals: urgent }
          Message-Context: voice-message
      reply: 200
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
          To: { identity: "${identities}" }
          From: { identity: "${depositor}" }
          Priority: { optional: true, should: true, equals: normal }
          Message-Context: video-message
      reply: 200
  - use: change-notified
