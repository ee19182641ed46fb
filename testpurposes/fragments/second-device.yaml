# A subscription from another device of the user, up to its first NOTIFY.
steps:
  - send:
      request: SUBSCRIBE
      headers:
        Event: message-summary
        Expires: 7200
        Accept: application/simple-message-summary
        Contact: "<${second_contact}>"
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY, reply: 200, requirement: notify-follows-2xx }
