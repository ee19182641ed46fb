id: EXT_AS_093
title: A summary for an alias names its account
iut: as
references: [RFC 3842 3.5, RFC 3842 3.8, RFC 3842 3.12]
purpose: >
  Each NOTIFY of a subscription to an alias says in Message-Account which account it is about.
reading: >
  An alias is a further name that the messaging system knows for an account, and `aliases` in the
  profile lists those. Message-Account may be any identity of that account. A profile has no groups.
preamble:
  - use: message-waiting
  - send:
      request: SUBSCRIBE
      uri: "${alias}"
      from: "${alias}"
      headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
  - expect: { response: [200, 202] }
steps:
  - expect:
      request: NOTIFY
      body:
        Messages-Waiting: { requirement: summary-follows-subscribe }
        Message-Account: { uri: "${identities}", requirement: summary-names-account-of-group }
      reply: 200
      requirement: notify-follows-2xx
