id: EXT_AS_066
title: After an unsubscription no change is notified
iut: as
requirement: terminated-is-final
references: [RFC 3265 3.1.4.3, RFC 3265 3.3.4, RFC 6665 4.4.1]
purpose: >
  Once the NOTIFY has confirmed an unsubscription, a new message brings no further one.
reading: >
  A second subscription is the witness of the change.
preamble:
  - use: { fragment: second-device, dialog: witness }
  - use: subscribed
  - use: { fragment: subscribe, with: { expires: 0 } }
  - expect: { request: NOTIFY, eventually: true, headers: { Subscription-State: terminated }, reply: 200 }
steps:
  - use: witnessed-change
  - silence: { request: NOTIFY }
