# The user publishes, and another served user sees that in the dialog `witness`.
steps:
  - use: publish-presence
  - send:
      request: SUBSCRIBE
      dialog: witness
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml }
  - expect: { response: [200, 202], dialog: witness }
  - expect:
      request: NOTIFY
      dialog: witness
      body:
        text: { matches: 'id=.mwi-ttf.|published\.invalid' }
      reply: 200
      note: an authorised watcher must see the publication, or nothing shows where it may not be seen
