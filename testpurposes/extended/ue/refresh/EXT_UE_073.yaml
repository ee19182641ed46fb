id: EXT_UE_073
title: The UE tries again after a refresh that is never answered
iut: ue
references: [RFC 3842 3.6]
requirement: failed-refresh-retried
purpose: >
  When its refresh times out, the UE should send another SUBSCRIBE.
reading: >
  No clause says how soon, or in which dialog. The UE gets `retry_timeout` beyond timer F.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - expect: { request: SUBSCRIBE, name: ignored, since: first, within: "${granted}", reply: none }
steps:
  - tally:
      request: SUBSCRIBE
      dialog: any
      except: unsubscription
      since: ignored
      for: "64 * ${pixit.t1} + ${pixit.retry_timeout}"
      at_least: 1
