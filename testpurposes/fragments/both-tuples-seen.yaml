# Two tuples are published, and a watcher without a filter sees both.
steps:
  - use: publish-two-tuples
  - send:
      request: SUBSCRIBE
      dialog: unfiltered
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202], dialog: unfiltered }
  - expect:
      request: NOTIFY
      dialog: unfiltered
      eventually: true
      xml:
        "/*/*[@id='mwi-ttf']": present
        "/*/*[@id='spare']": present
      note: a filter can be judged only if the server shows this watcher both tuples without one
