# Follows a refresh of a subscription that the AS does not know.
steps:
  - expect: { response: [200, 202, 481], requirement: unknown-dialog-gets-481 }
  - expect:
      request: NOTIFY
      if_accepted: true
      headers: { Subscription-State: { requirement: notify-has-state } }
      reply: 200
      requirement: notify-follows-2xx
      note: after a 2xx the subscriber believes that it is subscribed, so it will not subscribe anew
