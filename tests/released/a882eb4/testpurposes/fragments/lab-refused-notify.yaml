# One subscription refuses its first NOTIFY, and one the NOTIFY for its refresh. Neither may hear of
# the next change.
parameters: { status: 481 }
steps:
  - given:
      - use: { fragment: second-device, dialog: witness }
      - use: { fragment: subscribed, dialog: later }
      - use: { fragment: subscribe, dialog: later }
      - expect: { request: NOTIFY, dialog: later, reply: "${status}" }
      - use: { fragment: subscribe, dialog: first }
      - expect: { request: NOTIFY, dialog: first, reply: "${status}" }
  - wait: "2 * ${pixit.t1}"
  - use: witnessed-change
  - silence: { request: NOTIFY, dialog: first }
  - silence: { request: NOTIFY, dialog: later, for: 0 }
  - use: { fragment: dialog-ended, dialog: first }
  - use: { fragment: dialog-ended, dialog: later }
