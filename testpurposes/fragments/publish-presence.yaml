# The user publishes the tuple `mwi-ttf`, or changes it.
parameters: { basic: open }
steps:
  - use: { fragment: presence-publication, with: { basic: "${basic}" } }
  - expect:
      response: 200
      dialog: publication
      headers: { SIP-ETag: present }
      requirement: publish-accepted
