id: MWI_N04_006
title: A 302 to the NOTIFY for a change is not followed
iut: as
requirement: notify-redirect-not-followed
references: [TS 24.406 4.9.7.5]
purpose: >
  The NOTIFY for a new message reaches the subscriber, who deflects it. The AS does not follow the
  redirection.
reading: >
  CD is switched on if the profile has a means for that, and else the result says that it was not.
  The 302 is the deflection. Its Contact is a URI at the tester, and nothing may go there. The 302
  counts as a 480, which ends the subscription; a second subscription is the witness of a later
  change.
preamble:
  - divert: { service: cd, optional: true }
steps:
  - use: { fragment: subscribed, requirement: subscribe-accepted }
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}", requirement: request-goes-to-remote-target }
      reply: { status: 302, headers: { Contact: "<${target}>" } }
      requirement: summary-change-notified
  - silence: { dialog: target, since: subscribe }
  - given:
      - use: { fragment: second-device, dialog: witness }
  - use: witnessed-change
  - silence: { request: NOTIFY, requirement: notify-redirect-ends-subscription }
  - use: dialog-ended
