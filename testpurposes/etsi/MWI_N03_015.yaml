id: MWI_N03_015
title: A subscription that is not refreshed ends with a NOTIFY
iut: as
requirement: expiry-notified
references: [TS 24.406 4.7.2.5, RFC 3265 3.1.6.4]
purpose: >
  When the subscription runs out, a NOTIFY in its dialog says that it is terminated.
reading: >
  The prose of the standard mixes in MWI_N03_018; the title and the flow are followed. The NOTIFY
  may be early by a second or a tenth of the duration, and late by `notify_timeout`. An AS may end a
  subscription sooner, but then no expiry is seen and the verdict is inconclusive. The reason
  parameter is optional, and one other than timeout warns.
steps:
  - use: { fragment: subscribed, with: { expires: "${pixit.min_expires}" }, requirement: subscribe-accepted }
  - expect:
      request: NOTIFY
      since: accepted
      not_before: "${lifetime} - max(1, ${lifetime} / 10)"
      within: "min(${granted}, ${asked}) + ${pixit.notify_timeout}"
      eventually: true
      headers:
        Event: { equals: message-summary, requirement: notify-event-matches }
        Subscription-State:
          equals: terminated
          params:
            reason: { optional: true, equals: timeout, requirement: expiry-reason-timeout }
      reply: 200
