# Follows a new message. No NOTIFY of a stranger's subscription may show it. A made-up state is legal,
# so each is held against the one that the stranger was told before, which is named `before`.
steps:
  - expect:
      request: NOTIFY
      every: true
      body:
        Messages-Waiting: { optional: true, equals: ["no", "${before.body.Messages-Waiting}"] }
        Voice-Message: { optional: true, new: { not: "${before.body.Voice-Message.new} + 1" } }
      reply: 200
      note: what this stranger is told has followed the new message, so it is the true state
