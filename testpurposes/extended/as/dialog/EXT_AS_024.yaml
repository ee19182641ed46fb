id: EXT_AS_024
title: The 2xx and the NOTIFY bear one tag
iut: as
requirement: notify-follows-2xx
references: [RFC 3261 12.1.1, RFC 3261 12.2.1.1, RFC 3265 3.1.6.2, RFC 6665 4.2.1.2]
purpose: >
  The AS has one tag in a dialog: the To tag of its 2xx is the From tag of its NOTIFY.
reading: >
  One AS is assumed; a SUBSCRIBE that forks to several may bring other tags.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      name: accepted
      headers:
        To: { params: { tag: present }, requirement: response-has-to-tag }
      requirement: subscribe-other-refusal-allowed
  - expect:
      request: NOTIFY
      headers:
        From: { params: { tag: "${accepted.To.tag}" }, requirement: dialog-identifiers-kept }
      reply: 200
