# A new message that the dialog `witness` must hear of. Without that, a silence would prove nothing.
steps:
  - deposit: { class: voice-message }
  - given:
      - expect:
          request: NOTIFY
          dialog: witness
          reply: 200
          note: the state must really change, so check that `actions.deposit` leaves a message
