# No NOTIFY shows the tuple that the user has published.
steps:
  - expect:
      request: NOTIFY
      every: true
      body:
        text: { optional: true, lacks: 'id=.mwi-ttf.|published\.invalid' }
      reply: 200
