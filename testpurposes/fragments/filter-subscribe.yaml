# A SUBSCRIBE for presence from another served user, with one filter. `filter` holds its attributes.
parameters:
  filter: 'id="one"'
  content: '<what><include type="xpath">/pidf:presence/pidf:tuple[@id="mwi-ttf"]</include></what>'
  type: application/simple-filter+xml
steps:
  - send:
      request: SUBSCRIBE
      from: "${other}"
      headers: { Event: presence, Expires: 3600, Accept: application/pidf+xml, Content-Type: "${type}" }
      body: |
        <?xml version="1.0" encoding="UTF-8"?>
        <filter-set xmlns="urn:ietf:params:xml:ns:simple-filter">
          <ns-bindings><ns-binding prefix="pidf" urn="urn:ietf:params:xml:ns:pidf"/></ns-bindings>
          <filter ${filter} uri="${user}">${content}</filter>
        </filter-set>
