# Follows a new message. A subscription that lives can be refreshed, and is then told of it.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      clause: RFC 3265 3.1.4.2
      note: the subscription had time left and no NOTIFY had ended it, so the AS must still know it
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: "yes"
      reply: 200
      clause: RFC 3842 3.8
