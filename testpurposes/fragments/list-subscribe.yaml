# The user subscribes to its resource list.
steps:
  - send:
      request: SUBSCRIBE
      uri: "${list}"
      headers:
        Event: presence
        Expires: 3600
        Supported: eventlist
        Accept: application/pidf+xml, application/rlmi+xml, multipart/related
