# A new message, of which the subscription should hear.
steps:
  - deposit: { class: voice-message }
  - should:
      - expect:
          request: NOTIFY
          body:
            Messages-Waiting: "yes"
          reply: 200
          requirement: summary-change-notified
