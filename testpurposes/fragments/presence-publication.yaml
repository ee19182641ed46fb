# A PUBLISH that makes or changes the tuple `mwi-ttf` of the user. A server may give the tuple another
# id, so its contact and its note mark it too.
parameters: { basic: open }
steps:
  - send:
      request: PUBLISH
      dialog: publication
      headers: { Event: presence, Expires: 600 }
      body: |
        <?xml version="1.0" encoding="UTF-8"?>
        <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="${user}">
          <tuple id="mwi-ttf">
            <status><basic>${basic}</basic></status>
            <contact>sip:mwi-ttf@published.invalid</contact>
            <note>Reach me at published.invalid</note>
          </tuple>
        </presence>
