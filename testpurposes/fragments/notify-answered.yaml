# The phone answers a NOTIFY that brings no new state. Only the answer itself is a must, and not its status.
steps:
  - expect:
      response: [2xx, 3xx, 4xx, 5xx, 6xx]
      requirement: notify-answered-promptly
      status: { equals: 200, requirement: notify-answered-200 }
