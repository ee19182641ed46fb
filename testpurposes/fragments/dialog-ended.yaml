# Follows a silence in a dialog that should be dead. An AS that merely leaves a live subscription out
# is silent too, but it accepts a refresh.
steps:
  - given:
      - send:
          request: SUBSCRIBE
          headers: { Event: message-summary, Expires: 7200, Accept: application/simple-message-summary }
      - expect:
          response: [4xx, 5xx, 6xx]
          note: the AS still accepts a refresh in this dialog, so its silence does not show that the subscription has ended
