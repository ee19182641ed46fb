# Follows an optional NOTIFY for a change, which is only recommended. The one for a refresh is
# required, so the state can be judged either way. Wait before the change, so that no earlier NOTIFY
# is counted.
steps:
  - should:
      - tally: { request: NOTIFY, for: 0, at_least: 1, requirement: summary-change-notified }
  - use: { fragment: subscribe, requirement: refresh-accepted }
