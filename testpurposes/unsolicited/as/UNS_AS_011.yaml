id: UNS_AS_011
title: An unsolicited NOTIFY is well-formed
iut: as
select: unsolicited
requirement: unsolicited-recognisable
purpose: >
  The NOTIFY for a new message is a sound request outside any dialog, names the package and its body's
  type, and is addressed to the phone's Contact.
reading: >
  This is common practice, and no standard. Subscription-State may say anything or be missing, as it is
  among real servers.
preamble:
  - listen: {}
steps:
  - deposit: {}
  - expect:
      request: NOTIFY
      enforce: [syntax, body-syntax, max-forwards, branch-cookie, from-tag, stream-length]
      uri: { identity: "${contact}", hidden_on: [isc, nni], requirement: unsolicited-to-each-contact }
      headers:
        To: { params: { tag: absent }, requirement: no-to-tag-outside-dialog }
        Event: message-summary
        Content-Type: application/simple-message-summary
