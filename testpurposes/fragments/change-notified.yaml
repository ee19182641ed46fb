# Follows an optional NOTIFY for a change. It is only recommended, and without it nothing can be
# judged. Wait before the change, so that no earlier NOTIFY is counted.
steps:
  - given:
      - tally: { request: NOTIFY, for: 0, at_least: 1, note: a NOTIFY for a change is only recommended }
