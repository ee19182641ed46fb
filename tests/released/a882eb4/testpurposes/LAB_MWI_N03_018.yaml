id: LAB_MWI_N03_018
title: An unanswered NOTIFY is retransmitted, then ends the subscription
iut: as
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
  - use: subscribe
  - expect: { request: NOTIFY, name: unanswered, reply: none }
  - retransmissions: { of: unanswered, hidden_on: [gm, nni], clause: RFC 3261 17.1.2.2 }
  - use: witnessed-change
  - silence: { request: NOTIFY }
  - use: dialog-ended
