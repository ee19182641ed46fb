id: EXT_UE_028
title: The UE subscribes anew after a 481
iut: ue
references: [RFC 3265 3.1.4.2, RFC 6665 4.1.2.2, RFC 3842 3.6]
requirement: failed-refresh-retried
purpose: >
  A 481 to a refresh ends the subscription. The UE does not refresh it again, and should subscribe
  with a new Call-ID and a new From tag.
reading: >
  RFC 3261 and RFC 3842 only recommend these, so they warn. RFC 6665 requires the first, which
  EXT_UE_048 checks.
preamble:
  - use: { fragment: phone-subscribed, with: { grant: "${pixit.short_grant}" } }
  - expect: { request: SUBSCRIBE, name: refused, since: first, within: "${granted}", reply: 481 }
steps:
  - should:
      - expect:
          request: SUBSCRIBE
          dialog: second
          since: refused
          within: "${pixit.retry_timeout}"
          headers:
            Call-ID: { not: "${first.Call-ID}", requirement: resubscribes-in-new-dialog }
            From: { params: { tag: { not: "${first.From.tag}" } }, requirement: resubscribes-in-new-dialog }
          reply: 200
      - send:
          request: NOTIFY
          dialog: second
          body: |
            Messages-Waiting: no
  - silence: { request: SUBSCRIBE, except: unsubscription, since: refused, for: 0, requirement: dialog-ends-after-481 }
