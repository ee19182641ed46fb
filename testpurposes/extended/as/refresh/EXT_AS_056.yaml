id: EXT_AS_056
title: A refresh in an unknown dialog gets 481, or a NOTIFY
iut: as
references: [RFC 3261 12.2.2, RFC 3265 3.1.4.2, RFC 3265 3.1.6.2]
hidden_on: [gm, nni]
purpose: >
  A refresh whose Call-ID and tags the AS has never seen is refused with 481. If the AS takes the
  dialog up instead, a NOTIFY must follow its 2xx.
reading: >
  It is sent to the Contact that the AS gave in a real subscription. On Gm and NNI a proxy would
  answer it.
preamble:
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      dialog: unknown
      uri: "${accepted.Contact.uri}"
      headers:
        To: "<${user}>;tag=unknown"
        Route: null
        Record-Route: null
        Event: message-summary
        Expires: 7200
        Accept: application/simple-message-summary
  - use: { fragment: unknown-dialog, dialog: unknown }
