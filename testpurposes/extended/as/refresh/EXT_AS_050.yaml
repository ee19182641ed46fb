id: EXT_AS_050
title: Too short a refresh leaves the subscription alive
iut: as
requirement: brief-refresh-423
references: [RFC 3265 3.1.4.2, RFC 3265 3.1.6.4, RFC 6665 4.1.2.2]
select: min_expires>1
purpose: >
  A refresh for less than the minimum gets 423 with Min-Expires, or no more time than it asked for.
  Either way the next refresh is accepted.
reading: >
  The AS may accept any duration, so both answers pass. The 423 is only recommended, so another
  refusal warns.
preamble:
  - use: subscribed
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Expires: "${pixit.min_expires} - 1", Accept: application/simple-message-summary }
  - expect: { response: [200, 202, 423], enforce: [min-expires, grant] }
  - use: { fragment: subscribed, requirement: refused-refresh-changes-nothing }
