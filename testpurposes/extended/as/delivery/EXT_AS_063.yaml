id: EXT_AS_063
title: A user who never subscribed gets no NOTIFY
iut: as
requirement: no-notify-without-subscription
references: [TS 24.606 4.2.1, RFC 3265 3.2, RFC 6665 4.2.1]
select: [mwi=subscription, registration]
purpose: >
  A user is registered and has not subscribed. A new message brings it no NOTIFY.
reading: >
  Without a registration the AS would not know where to send one. The tester confirms the message
  with a subscription from another device, whose NOTIFYs do not count.
preamble:
  - register: { name: registered }
steps:
  - deposit: { class: voice-message }
  - silence:
      request: NOTIFY
      dialog: any
      since: registered
      for: "${pixit.notify_timeout}"
      note: many servers can be set to send unsolicited NOTIFYs, which the event framework does not allow
