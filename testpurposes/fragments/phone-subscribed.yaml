# The phone is switched on and subscribed, with no message waiting.
parameters: { grant: 7200 }
steps:
  - use: { fragment: phone-accepted, with: { grant: "${grant}" } }
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
  - expect: { response: 2xx }
