id: EXT_UE_021
title: The default exchange of TS 34.229-1 A.6
iut: ue
references: [TS 34.229-1 A.6]
requirement: subscribe-names-message-summary
purpose: >
  The SUBSCRIBE of the UE meets every row of table A.6.1 under the conditions in the profile. The UE
  accepts the default NOTIFY.
reading: >
  MWI_U01_001 checks that a UE which is set up with the identity of its account uses that one.
steps:
  - start: {}
  - expect:
      request: SUBSCRIBE
      name: first
      enforce: ["ue-*", branch-cookie, from-tag, contact, max-forwards, stream-length]
      reply: 200
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: no
        Message-Account: ${first.To.uri}
  - expect: { response: 2xx, requirement: notify-taken-at-any-time }
