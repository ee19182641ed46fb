# A subscription redirects its first NOTIFY. Nothing may go where that points, and the subscription may
# not hear of the next change.
parameters: { status: 302 }
steps:
  - given:
      - use: { fragment: second-device, dialog: witness }
      - use: subscribe
      - expect:
          request: NOTIFY
          reply: { status: "${status}", headers: { Contact: "<${target}>" } }
  - wait: "2 * ${pixit.t1}"
  - use: witnessed-change
  - silence: { request: NOTIFY, requirement: notify-redirect-ends-subscription }
  - silence: { dialog: target, since: subscribe, for: 0, requirement: notify-redirect-not-followed }
  - use: dialog-ended
