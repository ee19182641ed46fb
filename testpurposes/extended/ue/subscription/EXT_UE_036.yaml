id: EXT_UE_036
title: The UE subscribes again after a restart
iut: ue
references: [RFC 3842 3.6]
requirement: subscribes-after-restart
select: action=restart
purpose: >
  After a restart the UE should subscribe anew.
preamble:
  - use: phone-subscribed
  - restart: {}
steps:
  - should:
      - expect: { request: SUBSCRIBE, dialog: second, within: "${pixit.start_timeout}", reply: 200 }
      - send:
          request: NOTIFY
          dialog: second
          body: |
            Messages-Waiting: no
