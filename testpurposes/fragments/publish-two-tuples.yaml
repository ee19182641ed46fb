# The user publishes the tuples `mwi-ttf` and `spare`, or changes them.
parameters: { basic: open }
steps:
  - send:
      request: PUBLISH
      dialog: publication
      headers: { Event: presence, Expires: 600 }
      body: |
        <?xml version="1.0" encoding="UTF-8"?>
        <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="${user}">
          <tuple id="mwi-ttf"><status><basic>${basic}</basic></status></tuple>
          <tuple id="spare"><status><basic>closed</basic></status></tuple>
        </presence>
  - expect: { response: 200, dialog: publication, requirement: publish-accepted }
