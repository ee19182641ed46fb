# A message is left, and an unsolicited NOTIFY tells the device that listens of it.
parameters: { owner: "${user}" }
steps:
  - deposit: { user: "${owner}" }
  - expect:
      request: NOTIFY
      body: { Messages-Waiting: { equals: "yes", requirement: summary-is-true } }
