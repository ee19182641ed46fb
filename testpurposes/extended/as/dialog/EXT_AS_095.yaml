id: EXT_AS_095
title: Without a GRUU, no further subscription is accepted in a dialog
iut: as
references: [RFC 7621 2]
select: events=rfc6665
hidden_on: [gm, nni]
breaks: no-sharing-with-gruu
purpose: >
  A second SUBSCRIBE in a dialog is refused, unless the Contact of the AS in that dialog is a GRUU.
reading: >
  This holds however the exemption of EXT_AS_087 is read. The second subscription is a fetch, so that
  it leaves nothing behind; REFER is not tried. The tester acts as a subscriber of RFC 3265, which may
  share a dialog.
preamble:
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary;id=2, Expires: 0, Accept: application/simple-message-summary }
  - expect: { response: [2xx, 3xx, 4xx, 5xx, 6xx], requirement: subscribe-answered-promptly }
  - expect:
      request: NOTIFY
      if_accepted: true
      headers:
        Contact: { optional: true, matches: '(?i)<[^>]*;gr[;=>]', requirement: no-gruu-refuses-dialog-subscriptions }
      requirement: notify-follows-2xx
      note: a GRUU has the URI parameter gr
