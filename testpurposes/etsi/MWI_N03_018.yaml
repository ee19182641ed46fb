id: MWI_N03_018
title: An unanswered NOTIFY is retransmitted, then ends the subscription
iut: as
requirement: notify-timeout-ends-subscription
references: [TS 24.406 4.7.2.5, RFC 3265 3.2.2]
purpose: >
  A NOTIFY that gets no response is repeated on the timers of SIP. After timer F, a change of state
  brings no further NOTIFY.
reading: >
  Over UDP the intervals start at T1 and double up to T2, each within a fifth or `timer_tolerance`;
  giving up after the fifth retransmission only warns. Over TCP and TLS there must be no copy. A
  second subscription to the account is the witness. The verdict is inconclusive unless it hears of
  the new message, and a refresh of the first is then refused.
preamble:
  - use: { fragment: second-device, dialog: witness }
steps:
  - use: { fragment: subscribe, requirement: subscribe-accepted }
  - expect: { request: NOTIFY, name: unanswered, reply: none, requirement: notify-follows-2xx }
  - retransmissions: { of: unanswered, hidden_on: [gm, nni], requirement: request-retransmitted }
  - use: witnessed-change
  - silence: { request: NOTIFY }
  - use: dialog-ended
