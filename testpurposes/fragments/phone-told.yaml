# A NOTIFY with a number of new voice messages, which the phone accepts and should show.
parameters: { new: 2 }
steps:
  - send:
      request: NOTIFY
      body: |
        Messages-Waiting: yes
        Voice-Message: ${new}/0 (0/0)
  - expect: { response: 2xx, requirement: notify-taken-at-any-time }
  - should:
      - indication:
          requirement: summary-shown
          ask: Does it show the new voice messages of the latest NOTIFY?
          shows: { Voice-Message: { new: "${new}" } }
