# After a quarter of the grant, a NOTIFY that does not give the time left.
steps:
  - wait: "${granted} / 4"
  - send:
      request: NOTIFY
      headers: { Subscription-State: active }
      body: |
        Messages-Waiting: no
  - expect: { response: 2xx }
