id: MWI_N03_002
title: A SUBSCRIBE without Expires is granted one hour
iut: as
requirement: subscribe-accepted
references: [TS 24.406 4.7.2.5, RFC 3842 3.4, RFC 3265 3.1.4.1]
purpose: >
  Without Expires, the default of the event package applies and the 2xx names it.
reading: >
  The grant is 3600 s, or `max_expires` if that is less. The Event and Accept headers that the
  standard prints in the 200 are not required.
steps:
  - send:
      request: SUBSCRIBE
      headers: { Event: message-summary, Accept: application/simple-message-summary }
  - expect:
      response: [200, 202]
      headers:
        Expires:
          all:
            - { requirement: grant-in-2xx }
            - { max: 3600, requirement: grant-not-longer }
            - { min: "min(3600, ${pixit.max_expires})", requirement: default-duration-one-hour }
  - expect: { request: NOTIFY, reply: 200, requirement: notify-follows-2xx }
