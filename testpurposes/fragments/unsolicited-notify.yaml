# A NOTIFY outside any subscription, which the phone accepts. An empty `state` leaves Subscription-State out.
parameters: { state: active, to: "${user}", body: "Messages-Waiting: yes\nVoice-Message: 2/0 (0/0)" }
steps:
  - send:
      request: NOTIFY
      unsolicited: true
      headers: { To: "<${to}>", Subscription-State: "${state}" }
      body: "${body}"
  - expect: { response: 2xx, requirement: unsolicited-accepted }
