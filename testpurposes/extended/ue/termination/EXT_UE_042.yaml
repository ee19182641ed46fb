id: EXT_UE_042
title: A first NOTIFY that says terminated opens no subscription
iut: ue
references: [RFC 3265 3.3.4, RFC 6665 4.4.1]
requirement: terminated-ends-subscription
purpose: >
  The UE answers the NOTIFY, and sends no refresh for what the 200 had granted.
preamble:
  - use: { fragment: phone-accepted, with: { grant: "${pixit.short_grant}" } }
steps:
  - send:
      request: NOTIFY
      headers: { Subscription-State: terminated;reason=noresource }
  - use: notify-answered
  - silence: { request: SUBSCRIBE, except: unsubscription, for: "${pixit.short_grant}" }
