# The phone is switched on, and its SUBSCRIBE is accepted.
parameters: { grant: 7200 }
steps:
  - start: {}
  - expect:
      request: SUBSCRIBE
      name: first
      reply: { status: 200, headers: { Expires: "${grant}" } }
