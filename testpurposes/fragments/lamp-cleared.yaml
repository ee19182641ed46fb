# The mailbox is emptied, and an unsolicited NOTIFY tells the device that listens so.
parameters: { owner: "${user}" }
steps:
  - clear: { user: "${owner}" }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: { equals: "no", requirement: summary-is-true }
        Voice-Message: { optional: true, new: 0, requirement: summary-is-true }
