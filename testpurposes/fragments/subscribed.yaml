# A subscription up to its first NOTIFY.
parameters: { expires: 7200 }
steps:
  - use: { fragment: subscribe, with: { expires: "${expires}" } }
  - expect: { request: NOTIFY, reply: 200, requirement: notify-follows-2xx }
