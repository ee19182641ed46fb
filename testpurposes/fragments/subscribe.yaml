# A SUBSCRIBE for message summaries, and its acceptance, whose requirement the `use` names.
parameters: { expires: 7200 }
steps:
  - send:
      request: SUBSCRIBE
      name: subscribe
      headers:
        Event: message-summary
        Expires: "${expires}"
        Accept: application/simple-message-summary
  - expect: { response: [200, 202], name: accepted }
