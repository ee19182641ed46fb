id: EXT_UE_066
title: The UE does not poll
iut: ue
references: [RFC 3265 3.3.6, RFC 6665 4.4.3]
requirement: no-needless-polling
purpose: >
  The UE should keep a subscription instead of fetching the state again and again. If it does poll,
  it should keep its credentials between the polls.
reading: >
  No clause sets a rate. More than five SUBSCRIBEs in new dialogs within `retry_timeout` give a
  warning. The first is challenged, so that the standing rule poll-credentials can judge the later
  ones.
preamble:
  - start: {}
  - expect: { request: SUBSCRIBE, name: challenged, headers: { Expires: present }, reply: 401 }
steps:
  - tally: { request: SUBSCRIBE, dialog: new, since: challenged, for: "${pixit.retry_timeout}", at_most: 5 }
  - given:
      - tally:
          request: SUBSCRIBE
          dialog: new
          since: challenged
          for: 0
          at_least: 1
          note: the UE must answer the challenge for this test, so its user needs a `password`
