# Follows a new message. A subscription that lives can be refreshed, and is then told of it. `kept` is
# the requirement by which it has to live.
parameters: { kept: refresh-accepted }
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202], requirement: "${kept}" }
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
      reply: 200
      requirement: summary-follows-subscribe
