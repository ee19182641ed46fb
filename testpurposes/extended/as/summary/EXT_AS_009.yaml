id: EXT_AS_009
title: Message headers describe only new messages
iut: as
requirement: message-headers-only-for-new
references: [RFC 3842 3.5]
select: 1.3/3
purpose: >
  Each of two messages is described once, in its own NOTIFY. The NOTIFY for a refresh describes
  none.
reading: >
  Message headers are optional, and a NOTIFY for a change is only recommended, so without either the
  verdict is inconclusive. Where the tester publishes the mailbox, the refresh is left out: the AS
  would only repeat the headers that the tester has published.
preamble:
  - use: message-waiting
  - use: subscribed
steps:
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        messages:
          all:
            - { min: 1, requirement: message-headers-allowed }
            - { max: 1 }
      reply: 200
  - use: change-notified
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      body:
        messages:
          all:
            - { min: 1, requirement: message-headers-allowed }
            - { max: 1 }
      reply: 200
  - use: change-notified
  - when:
      if: deposit!=publish
      steps:
        - use: { fragment: subscribe, requirement: refresh-accepted }
        - expect:
            request: NOTIFY
            body:
              Messages-Waiting: { requirement: summary-follows-subscribe }
              messages: { equals: 0, requirement: message-headers-only-for-new }
            reply: 200
            requirement: notify-follows-2xx
