id: MWI_N04_006
title: A 302 to the NOTIFY for a change is not followed
iut: as
references: [TS 24.406 4.9.7.5]
purpose: >
  The NOTIFY for a new message reaches the subscriber, who deflects it. The AS does not follow the
  redirection.
reading: >
  CD is switched on if the profile has a means for that, and else the result says that it was not.
  The 302 is the deflection. Its Contact is a URI at the tester, and nothing may go there. A
  subscription that survives it is a warning; a second subscription is the witness of the change.
preamble:
  - divert: { service: cd, optional: true }
steps:
  - use: subscribed
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}" }
      reply: { status: 302, headers: { Contact: "<${target}>" } }
  - silence: { dialog: target, since: subscribe }
  - should:
      - given:
          - use: { fragment: second-device, dialog: witness }
      - use: witnessed-change
      - silence:
          request: NOTIFY
          clause: TS 24.406 4.7.1
          note: the 302 counts as a failed delivery, which ends the service
