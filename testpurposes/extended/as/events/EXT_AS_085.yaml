id: EXT_AS_085
title: The AS names its event package when it answers a call
iut: as
references: [RFC 3265 3.3.7, RFC 6665 4.4.4]
select: calls
hidden_on: [gm, nni]
purpose: >
  The 2xx to an INVITE should list message-summary in Allow-Events.
reading: >
  The user calls its own mailbox. If a media server of its own answers that call, the warning is not
  about the notifier.
preamble:
  - use: subscribed
steps:
  - call:
      answered_with:
        Allow-Events: { contains: message-summary, requirement: allow-events-advertised }
  - hang_up: {}
