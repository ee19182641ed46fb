id: MWI_N03_008
title: A user without the service is refused
iut: as
requirement: unauthorised-gets-403-or-603
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.6.3]
user: unprovisioned
purpose: >
  A SUBSCRIBE from a user who has no arrangement for MWI gets 403 or 603.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [403, 603] }
