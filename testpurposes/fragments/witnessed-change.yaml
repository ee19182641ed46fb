# A new message that the dialog `witness` must hear of. Without that, a silence would prove nothing.
steps:
  - deposit: { class: voice-message }
  - given:
      - expect:
          request: NOTIFY
          dialog: witness
          reply: 200
          note: only a subscription that hears of the new message shows that a silence means something
