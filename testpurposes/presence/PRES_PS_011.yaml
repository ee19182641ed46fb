id: PRES_PS_011
title: A stranger cannot publish for the user
iut: as
requirement: publisher-authorised
references: [3GPP presence draft 5.3.3.3]
select: presence
event: presence
hidden_on: [gm]
purpose: >
  A PUBLISH for the user, from somebody who has no right to make it, is refused.
reading: >
  The sender is `users.unprovisioned`. The user first publishes with success. Any refusal will do,
  and a challenge is not answered.
preamble:
  - use: publish-presence
steps:
  - send:
      request: PUBLISH
      from: "${unprovisioned}"
      headers: { Event: presence, Expires: 600 }
      body: |
        <?xml version="1.0" encoding="UTF-8"?>
        <presence xmlns="urn:ietf:params:xml:ns:pidf" entity="${user}">
          <tuple id="foreign"><status><basic>closed</basic></status></tuple>
        </presence>
  - expect: { response: [3xx, 401, 407, 4xx, 5xx, 6xx] }
