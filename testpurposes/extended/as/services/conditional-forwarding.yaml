title: ${service} does not divert a NOTIFY
iut: as
requirement: "${undiverted}"
references: ["TS 24.606 ${clause}"]
select: cdiv
purpose: >
  With ${service} switched on, NOTIFYs go to the subscriber, also when one of them is answered ${status}.
reading: >
  The diversion target is a URI at the tester. The NOTIFY must go to the subscriber's Contact, and
  nothing to the target. The service must really be on, by an action or for a declared user. A
  NOTIFY for a change is only recommended, so without one the verdict is inconclusive.
cases:
  EXT_AS_040: { service: CFNR, status: 408, clause: 4.9.7.3, undiverted: cfnr-does-not-divert-notify }
  EXT_AS_041: { service: CFNL, status: 480, clause: 4.9.7.4, undiverted: cfnl-does-not-divert-notify }
  EXT_AS_045: { service: CFB, status: 486, clause: 4.9.7.2, undiverted: cfb-does-not-divert-notify }
preamble:
  - divert: { service: "${service}" }
  - use: subscribe
steps:
  - expect:
      request: NOTIFY
      uri: { uri: "${contact}" }
      reply: 200
  - wait: "${pixit.t1}"
  - deposit: { class: voice-message }
  - expect:
      request: NOTIFY
      optional: true
      within: "${pixit.notify_timeout}"
      uri: { uri: "${contact}" }
      reply: ${status}
  - use: change-notified
  - silence: { dialog: target, since: subscribe }
