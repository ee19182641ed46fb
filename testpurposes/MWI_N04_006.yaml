id: MWI_N04_006
title: A 302 to the NOTIFY for a change is not followed
iut: as
references: [TS 24.406 4.9.7.5]
purpose: >
  The NOTIFY for a new message reaches the subscriber, who deflects it. The AS does not follow the
  redirection.
reading: >
  The 302 itself is the deflection, so no action is needed. Its Contact is a URI at the tester, and
  nothing may go there. A subscription that survives it is a warning.
steps:
  - use: subscribed
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}" }
      reply: { status: 302, headers: { Contact: "<${target}>" } }
  - silence: { dialog: target, since: subscribe }
  - should:
      - deposit: { class: voice-message }
      - silence:
          request: NOTIFY
          clause: TS 24.406 4.7.1
          note: the 302 counts as a failed delivery, which ends the service
