# The phone is switched on, and its SUBSCRIBE is accepted.
parameters: { grant: 7200 }
steps:
  - start: {}
  - expect:
      request: SUBSCRIBE
      name: first
      headers: { Expires: { optional: true, min: 1 } }
      reply: { status: 200, headers: { Expires: "${grant}" } }
