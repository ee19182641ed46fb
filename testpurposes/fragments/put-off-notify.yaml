# Follows a NOTIFY that was refused in a way that invites another try. The AS may end the subscription
# openly, as it may at any time, but then nothing more can be learnt.
steps:
  - given:
      - expect:
          request: NOTIFY
          every: true
          within: "${pixit.silence} + 1"
          headers:
            Subscription-State: { not: terminated }
          reply: 200
  - use: change-heard
  - use: { fragment: still-subscribed, with: { kept: retryable-notify-error-keeps-subscription } }
