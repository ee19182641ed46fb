id: EXT_UE_037
title: A NOTIFY of another event package is refused
iut: ue
references: [RFC 3265 3.2.4, RFC 6665 4.1.3]
purpose: >
  A NOTIFY in the right dialog but for an unknown package matches no subscription, and gets 481 or
  489.
preamble:
  - use: phone-subscribed
steps:
  - send:
      request: NOTIFY
      headers: { Event: x-unknown }
  - expect: { response: [481, 489] }
