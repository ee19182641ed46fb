id: EXT_AS_084
title: The AS names its event package in answer to OPTIONS
iut: as
requirement: allow-events-advertised
references: [RFC 3265 3.3.7, RFC 6665 4.4.4]
hidden_on: [gm, nni]
purpose: >
  The response to an OPTIONS should list message-summary in Allow-Events.
reading: >
  The OPTIONS goes to the Contact of the AS, since one for the user could be passed on to a phone.
preamble:
  - use: subscribed
steps:
  - send: { request: OPTIONS, dialog: options, uri: "${accepted.Contact.uri}" }
  - expect:
      response: [2xx, 3xx, 4xx, 5xx, 6xx]
      dialog: options
      headers:
        Allow-Events: { contains: message-summary }
