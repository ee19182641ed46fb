id: EXT_AS_087
title: The Contact of the AS is a GRUU
iut: as
references: [RFC 7621 2, RFC 6665 4.5.1, RFC 5627 4.3]
select: events=rfc6665
hidden_on: [gm, nni]
purpose: >
  In the 2xx and in the NOTIFY, for a first SUBSCRIBE and for a refresh, the Contact is a URI with
  the parameter gr.
reading: >
  RFC 7621 exempts a dialog for which the notifier will reject every subscription request. This
  dialog is made by one that the AS has accepted, so it is read as not exempt. An AS that does not
  register makes its own GRUU. RFC 3265 asks for none, so the test purpose does not apply under it.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Contact: { matches: '(?i)<[^>]*;gr[;=>]', requirement: notifier-contact-is-gruu }
      requirement: subscribe-other-refusal-allowed
      note: a GRUU has the URI parameter gr
  - expect:
      request: NOTIFY
      headers:
        Contact: { matches: '(?i)<[^>]*;gr[;=>]', requirement: notifier-contact-is-gruu }
      requirement: notify-follows-2xx
      note: a GRUU has the URI parameter gr
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Contact: { optional: true, matches: '(?i)<[^>]*;gr[;=>]', requirement: notifier-contact-is-gruu }
      requirement: refresh-accepted
      note: a GRUU has the URI parameter gr
  - expect:
      request: NOTIFY
      headers:
        Contact: { optional: true, matches: '(?i)<[^>]*;gr[;=>]', requirement: notifier-contact-is-gruu }
      requirement: notify-follows-2xx
      note: a GRUU has the URI parameter gr
