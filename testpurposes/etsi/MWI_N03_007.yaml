id: MWI_N03_007
title: A SUBSCRIBE is challenged, then accepted with credentials
iut: as
requirement: subscribe-accepted
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.6.3]
user: challenged
purpose: >
  The first SUBSCRIBE gets 401. After the user has registered, a SUBSCRIBE with credentials is
  accepted and notified.
reading: >
  The REGISTER and the second SUBSCRIBE carry digest credentials, the latter on the nextnonce if the
  200 gave one. Either may be challenged again. An AS need not be a registrar, so a refused REGISTER
  is inconclusive.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [401, 407]
      status: { equals: 401, requirement: challenge-is-401 }
      headers:
        WWW-Authenticate: { optional: true, matches: '(?i)\bDigest\s', requirement: challenge-is-digest }
      enforce: challenge
      requirement: subscriber-authenticated
  - given:
      - when:
          if: register_after_challenge
          steps:
            - send: { request: REGISTER, dialog: registration }
            - expect:
                response: 200
                dialog: registration
                note: "if the IUT takes no REGISTER, set `pixit.register_after_challenge: false`"
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202] }
  - expect: { request: NOTIFY, reply: 200, requirement: notify-follows-2xx }
