# Follows a refresh of a subscription that the AS does not know.
steps:
  - expect: { response: [200, 202, 481] }
  - expect:
      request: NOTIFY
      if_accepted: true
      headers: { Subscription-State: present }
      reply: 200
      clause: RFC 3265 3.1.6.2
      note: after a 2xx the subscriber believes that it is subscribed, so it will not subscribe anew
