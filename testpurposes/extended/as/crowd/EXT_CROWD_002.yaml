id: EXT_CROWD_002
title: After a restart everybody comes back and gets the true state
iut: as
requirement: summary-follows-subscribe
references: [RFC 3842 3.8]
select: action=restart
purpose: >
  All have subscribed and have a new message when the AS restarts. As soon as it is back, all
  subscribe anew, and each must be told of the message.
reading: >
  It is meant for `--repeat N --together`, where `--rate` says how fast they come back. A restart
  reads and deletes no message, so the account still holds it. A server that only relays need not
  keep what was published to it, so there the message is published after the restart.
preamble:
  - clear: { optional: true }
  - use: { fragment: subscribed, name: first }
  - gather: {}
  - when:
      if: deposit!=publish
      steps:
        - wait: 1s
        - deposit: { class: voice-message }
  - restart: {}
  - when:
      if: deposit=publish
      steps:
        - deposit: { class: voice-message }
steps:
  - use: { fragment: subscribe, dialog: again, requirement: subscribe-accepted }
  - expect:
      request: NOTIFY
      dialog: again
      body:
        Messages-Waiting: "yes"
        Voice-Message: { optional: true, new: "${first.body.Voice-Message.new} + 1" }
        Message-Account: { optional: true, uri: "${identities}", requirement: summary-account-is-own }
      reply: 200
