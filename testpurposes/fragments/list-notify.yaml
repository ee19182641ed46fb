# Tells a watcher the state of a list whose one member is the visitor.
parameters: { version: 0, full: "true", basic: open }
steps:
  - send:
      request: NOTIFY
      headers:
        Require: eventlist
        Content-Type: 'multipart/related;type="application/rlmi+xml";start="<root@rls.invalid>";boundary="rls"'
      body: |
        --rls
        Content-Transfer-Encoding: binary
        Content-ID: <root@rls.invalid>
        Content-Type: application/rlmi+xml;charset="UTF-8"

        <?xml version="1.0" encoding="UTF-8"?>
        <list xmlns="urn:ietf:params:xml:ns:rlmi" uri="${list}" version="${version}" fullState="${full}">
          <resource uri="${visitor}"><instance id="i1" state="active" cid="member@rls.invalid"/></resource>
        </list>
        --rls
        Content-Transfer-Encoding: binary
        Content-ID: <member@rls.invalid>
        Content-Type: application/pidf+xml;charset="UTF-8"

        <?xml version="1.0" encoding="UTF-8"?>
        <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="${visitor}">
          <tuple id="t1"><status><basic>${basic}</basic></status></tuple>
        </presence>
        --rls--
